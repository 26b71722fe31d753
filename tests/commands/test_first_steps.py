"""What a new user types before reading any help: it works, or the answer says what would."""

import dataclasses
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rmln_cli.restore import options
from rmln_cli.solvers.registry import METHODS


@pytest.mark.parametrize(
    ("command", "hint"),
    [
        ("a.png --mr 0.5", "rmln inpaint a.png --mr 0.5"),
        ("--mr 0.5 a.png", "rmln inpaint --mr 0.5 a.png"),
        ("inpiant a.png --mr 0.5", "'inpaint'"),
        ("inpaint a.png out.png", "-o out.png"),
        ("inpaint a.png --mr 50", "did you mean 50%"),
        ("inpaint a.png --mr 0.5 --method wnm", "did you mean wnnm"),
        ("inpaint a.png --mr 0.5 --quality bets", "did you mean best"),
        ("inpaint a.png --mr 0.5 --set textur=0", "did you mean texture"),
        ("inpaint a.png --detect dirt", "dust"),
        ("inpaint a.png --detect impulses", "did you mean impulse"),
        ("inpaint a.png --maks a.png", "--mask"),
        ("methods rlmn", "did you mean rmln"),
        ("bench a.png --method wnm", "did you mean wnnm"),
        ("bench a.png --method rmln --sweep gama=1,2", "did you mean gamma"),
    ],
)
def test_a_slip_gets_a_hint_and_writes_nothing(cli, put, rgb, files, command, hint):
    put("a.png", rgb)
    result = cli(command)
    assert result.code and hint in result.errors[0]
    assert files() == {"a.png"}


def test_an_output_without_its_flag_gets_a_hint(restore, put, rgb):
    put("a.png", rgb)
    assert "rmln inpaint a.png -o out.png" in restore("a.png out.png --mr 0.5", code=1).errors[0]


@pytest.mark.parametrize("command", ["", "inpaint"])
def test_help_is_a_command_too(cli, command):
    result = cli(f"help {command}")
    assert (result.code, result.out) == (0, cli(f"{command} --help").out)


def test_methods_takes_a_line_each(cli):
    assert [line.split()[0] for line in cli("methods").out.splitlines()] == list(METHODS)


def test_a_percentage_is_its_share(cli):
    assert cli("mask --size 20x10 -o - --mr 35%").stdout == cli("mask --size 20x10 -o - --mr 0.35").stdout


def test_a_colour_can_be_named(cli, put, get, rgb, hole):
    rgb[hole] = (255, 0, 0)
    put("a.png", rgb)
    cli("mask --like a.png --detect red -o m.png")
    assert np.array_equal(get("m.png") > 0, hole)


@pytest.mark.parametrize("flag", ["--block=-20,-10,15,8", "--block -20,-10,15,8"])
def test_a_block_in_the_corner_follows_each_pictures_size(restore, put, get, cat, flag):
    corners = {"wide.png": (76, 54), "tall.png": (30, 70)}
    put("in/wide.png", cat[:64, :96]), put("in/tall.png", cat[:80, :50])
    restore(f"in {flag} -o out --save-mask masks")
    for name, (x, y) in corners.items():
        marked = get(f"masks/{name}") > 0
        assert marked[y : y + 8, x : x + 15].all() and marked.sum() == 15 * 8


def test_a_wildcard_that_the_shell_passed_on_is_expanded(restore, put, rgb, files):
    for name in ("a.png", "b.png", "c.tif"):
        put(name, rgb)
    restore("*.png --block 1,1,2,2 -o out")
    assert {name for name in files() if name.startswith("out/")} == {"out/a.png", "out/b.png"}


def test_bench_passes_over_earlier_outputs(cli, put, rgb):
    put("in/a.png", rgb), put("in/a_restored.png", rgb)
    assert cli("bench in --mr 0.5 --method nnm --set K=5").code == 0
    assert [line.split(",")[0] for line in Path("rmln-bench.csv").read_text().splitlines()[1:]] == ["a.png"]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("inp", "inpaint"), ("inpaint a.png --method wn", "wnnm"), ("inpaint a.png --detect du", "dust")],
)
def test_the_shell_can_complete(typed, offered):
    words = {"COMP_WORDS": f"rmln {typed}", "COMP_CWORD": str(len(typed.split()))}
    environment = os.environ | words | {"_RMLN_COMPLETE": "complete_bash"}
    ended = subprocess.run(
        [sys.executable, "-m", "rmln_cli"], env=environment, capture_output=True, text=True
    )
    assert ended.stdout.split() == [offered]


def test_the_help_groups_the_options_with_the_common_ones_first(cli):
    sections = dict(re.findall(r"^(\w.*):\n((?:  .*\n)+)", cli("inpaint --help").out, re.MULTILINE))
    flags = {
        title: re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE) for title, text in sections.items()
    }
    first, second, *_ = flags.values()
    assert first == ["--mask", "--detect", "--block", "--object", "--mr"] and second[0] == "--output"
    assert flags["Options"] == ["--help"]


def test_every_keyword_of_inpaint_file_is_a_flag(cli):
    groups = options.Marking, options.Limiting, options.Filling, options.Writing, options.Resources
    keywords = {field.name for group in groups for field in dataclasses.fields(group)}
    flags = set(re.findall(r"^  (?:-\w, )?--([\w-]+)", cli("inpaint --help").out, re.MULTILINE))
    assert keywords ^ {flag.replace("-", "_") for flag in flags} == {"params", "json", "help"}
