"""`rmln paint` as a process, and what it refuses before it serves."""

import os
import re
import signal

import httpx
import numpy as np
import paint_driver
import pytest
from playwright.sync_api import expect

from rmln_cli.paint.web import server

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def test_the_installed_command_serves_a_working_page(visit, put, get, spotted, tmp_path):
    """It runs outside the checkout, so it also checks that a wheel holds the page."""
    put("a.png", spotted)
    with paint_driver.command(tmp_path, "a.png", "--no-browser", "-o", "b.png") as (_, address):
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]+", address)
        viewer = visit(address)
        viewer.stroke((80, 60))
        viewer.click("Save")
    assert get("b.png")[60, 80, 0] > 0
    expect(viewer.page.get_by_role("alert")).to_contain_text("does not answer")


@posix_only
def test_ctrl_c_warns_once_of_unsaved_strokes(put, rgb, tmp_path):
    put("a.png", rgb)
    with paint_driver.command(tmp_path, "a.png", "--no-browser") as (process, address):
        order = {"action": "stroke", "file": 0, "stroke": {"tool": "brush", "points": [[9, 9]], "radius": 2}}
        httpx.post(address.replace("/?", "/api/order?"), json=order, trust_env=False).raise_for_status()
        process.send_signal(signal.SIGINT)
        assert any("unsaved strokes on a.png" in line for line in process.stderr)
        assert httpx.get(address, trust_env=False).status_code == 200
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT


@posix_only
def test_if_no_browser_opens_it_waits_until_one_ctrl_c(put, rgb, tmp_path, monkeypatch):
    put("a.png", rgb)
    monkeypatch.setenv("BROWSER", "true")
    with paint_driver.command(tmp_path, "a.png") as (process, address):
        assert httpx.get(address, trust_env=False).status_code == 200
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT


def test_a_busy_port_is_a_clear_error(cli, put, rgb):
    put("a.png", rgb)
    with server.listen(0) as taken:
        port = taken.getsockname()[1]
        result = cli(f"paint a.png --no-browser --port {port}")
    assert (result.code, result.out) == (1, "")
    assert f"port {port}: it is in use" in result.errors[0]


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("gone.png", 1, "gone.png: no such file"),
        ("cut.png", 1, "cut.png: damaged"),
        ("a.png --mask small.png", 1, "is 4x4 but the picture is 48x32"),
        ("a.png -o -", 2, "standard output"),
        ("a.png small.png -o b.png", 2, "folder"),
        ("a.png -o a.png/b.png", 1, "not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_page(cli, put, rgb, tmp_path, words, code, cause):
    (tmp_path / "cut.png").write_bytes(put("a.png", rgb).read_bytes()[:200])
    put("small.png", np.eye(4, dtype=bool))
    result = cli(f"paint --no-browser {words}")
    assert (result.code, result.out) == (code, "")
    assert cause in result.errors[0]
