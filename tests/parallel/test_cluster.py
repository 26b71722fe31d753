"""A real scheduler and two workers, each a process of its own on the loopback address."""

import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

from rmln_cli import find_impulses, inpaint, inpaint_video
from rmln_cli.commands.app import run
from rmln_cli.errors import ClusterError
from rmln_cli.parallel import cluster as pools
from rmln_cli.parallel import connection, open_pool
from rmln_cli.solvers.patches import thin

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address, and the scheduler's and workers' processes. They run in a folder with no picture."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*words):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *words, *local]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        note = folder / "scheduler.json"
        for _ in range(600):
            if note.exists() and note.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(note.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize("method", ["rmln-patch", "rmln"])
def test_results_equal_the_local_ones(method, cluster, cat, specks):
    image = cat[:120, :150].astype(np.float32)
    missing = specks(image, 0.3)
    missing[40:70, 50:80] = True
    with open_pool(scheduler=cluster[0]) as pool:
        assert np.array_equal(
            inpaint(image, missing, method=method, pool=pool), inpaint(image, missing, method=method)
        )


def test_impulses_equal_the_local_ones(cluster, camera, specks):
    image = np.where(specks(camera, 0.05), 255, camera)[:80, :80]
    with open_pool(scheduler=cluster[0]) as pool:
        assert np.array_equal(find_impulses(image, pool=pool), find_impulses(image))


def test_the_parts_of_a_film_equal_the_local_ones(cluster, cat, monkeypatch):
    pytest.importorskip("cv2")
    monkeypatch.setattr("rmln_cli.solvers.motion.stream.MOST_FRAMES", 10)
    film, hole = np.stack([cat[:96, 3 * at :][:, :128] for at in range(30)]), np.zeros((96, 128), bool)
    hole[36:60, 50:80] = True
    with open_pool(scheduler=cluster[0]) as pool:
        assert np.array_equal(inpaint_video(film, hole, pool=pool), inpaint_video(film, hole))


def test_the_command_sends_a_folder(cluster, tmp_path, monkeypatch, cat):
    monkeypatch.chdir(tmp_path)
    for number in range(3):
        Image.fromarray(cat[60 * number : 60 * number + 60, :80]).save(f"{number}.png")
    assert run(["inpaint", ".", "--mr", "0.5", "-o", "far", "--scheduler", cluster[0]]) == 0
    assert run(["inpaint", ".", "--mr", "0.5", "-o", "near"]) == 0
    for number in range(3):
        assert (tmp_path / f"far/{number}.png").read_bytes() == (tmp_path / f"near/{number}.png").read_bytes()


@contextmanager
def frozen(*processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)


@pytest.fixture
def impatient(monkeypatch):
    for module in (pools, connection):
        monkeypatch.setattr(module, "SILENCE_SECONDS", 3)
    monkeypatch.setattr(pools, "PATIENCE_SECONDS", 6)


@pytest.mark.parametrize("before", [True, False], ids=["before the run", "during it"])
def test_the_others_take_over_from_a_frozen_worker(cluster, impatient, caplog, cat, specks, before):
    address, (_, worker, _) = cluster
    image, missing = cat[:40, :50], specks(cat[:40, :50], 0.5)
    with frozen(*[worker] * before), open_pool(scheduler=address) as pool, frozen(worker):
        result = inpaint(image, missing, method="rmln", pool=pool)
    assert np.array_equal(result, inpaint(image, missing, method="rmln"))
    assert "does not answer; not waiting" in caplog.text


@pytest.mark.parametrize(("part", "who"), [(slice(1, 3), "worker tcp:"), (slice(1), "the scheduler at")])
def test_a_frozen_cluster_is_named_and_given_up(cluster, impatient, caplog, rgb, hole, part, who):
    address, processes = cluster
    with (
        open_pool(scheduler=address) as pool,
        frozen(*processes[part]),
        pytest.raises(ClusterError, match=f"{who}.* does not answer.*gave up"),
    ):
        inpaint(rgb, hole, method="rmln", pool=pool)
    assert who in caplog.text and "waiting for up to" in caplog.text


def test_only_our_own_line_reaches_the_terminal(cluster, put, rgb):
    address, (_, *workers) = cluster
    command = [sys.executable, "-m", "rmln_cli", "inpaint", put("a.png", rgb), "--mr", "0.5"]
    with frozen(*workers):
        ended = subprocess.run([*command, "--scheduler", address], capture_output=True, text=True, timeout=90)
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 1 and line.startswith("error: worker tcp:")


def test_nothing_is_lost_with_a_worker(cluster, monkeypatch, camera, specks):
    address, (_, *workers) = cluster
    monkeypatch.setattr(thin, "TILE_SIDE", 128)
    missing, killed_at = specks(camera, 0.5), []

    def kill_one(share):
        if share > 0.1 and not killed_at:
            killed_at.append(share)
            workers[0].kill()

    with open_pool(scheduler=address) as pool:
        result = inpaint(camera, missing, pool=pool, progress=kill_one)
    assert killed_at[0] < 0.7 and workers[0].wait() != 0
    assert np.array_equal(result, inpaint(camera, missing))


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with (
            pytest.raises(ClusterError, match=f"cannot reach a scheduler at {address}"),
            open_pool(scheduler=address),
        ):
            pass
