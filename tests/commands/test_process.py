"""What only a process of its own can show: imports, signals, pipes and a terminal."""

import os
import signal
import stat
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

pty = pytest.importorskip("pty")
INPAINT = ["inpaint", "a.png", "--mr", "0.5", "--method", "rmln"]
# Says when the output's bytes are written but not yet in place, and stalls there.
STALL = "import os, time; os.fsync = lambda _: (print('writing', flush=True), time.sleep(600))"


@pytest.fixture
def start(tmp_path, monkeypatch, put, rgb):
    """Start the program, after the statement `first`, beside a picture a.png."""
    monkeypatch.chdir(tmp_path)
    put("a.png", rgb)
    started = []

    def spawn(*arguments, first="pass", unbuffered=False, **streams):
        program = f"{first}\nfrom rmln_cli.__main__ import main; main()"
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        } | streams
        environment = os.environ | {"TERM": "xterm", "PYTHONUNBUFFERED": "1" * unbuffered}
        started.append(
            subprocess.Popen([sys.executable, "-c", program, *arguments], env=environment, **streams)
        )
        return started[-1]

    yield spawn
    for process in started:
        process.kill()
        process.wait()


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [("--help", "numpy"), ("mask -o m.png --like a.png --mr 0.5 --text a --detect alpha", "numba")],
)
def test_light_commands_skip_heavy_imports(start, arguments, absent):
    process = start(*arguments.split(), first=f"import sys; sys.modules[{absent!r}] = None")
    assert (process.communicate()[1], process.returncode) == (b"", 0)


@pytest.mark.parametrize(
    ("damage", "absent"), [("--mr=0.5", "numba scipy rich"), ("--block=9,6,18,18", "numba")]
)
def test_a_warm_run_skips_heavy_imports(start, damage, absent):
    words = ["inpaint", "a.png", damage, "-f"]
    assert start(*words).wait() == 0
    process = start(*words, first=f"import sys; sys.modules.update(dict.fromkeys({absent.split()}))")
    assert process.wait() == 0, process.stderr.read()


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, -signal.SIGINT), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_during_the_write_harms_nothing(start, files, number, code):
    Path("a_restored.png").write_text("precious")
    process = start(*INPAINT, "-f", first=STALL)
    assert process.stdout.readline() == b"writing\n"
    process.send_signal(number)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == code
    assert Path("a_restored.png").read_text() == "precious"
    left = files() - {"a.png", "a_restored.png"}
    assert all(name.startswith(".") for name in left) if number == signal.SIGKILL else not left


def test_ctrl_c_stops_a_long_solve(start, files):
    process = start(*INPAINT, "--set", "K=100000", "--set", "rho=1")
    assert b"to fill" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"interrupted\n", -signal.SIGINT)
    assert files() == {"a.png"}


def test_a_write_that_runs_out_of_room_leaves_nothing(start, files):
    process = start(
        *INPAINT, "-q", first="import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))"
    )
    assert process.communicate()[1] == b"error: a.png: cannot write a_restored.png: File too large\n"
    assert (process.returncode, files()) == (1, {"a.png"})


@pytest.mark.parametrize("unbuffered", [False, True])
def test_a_short_write_to_standard_output_is_an_error(start, unbuffered):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))"
    with Path("out.png").open("wb") as file:
        process = start(*INPAINT, "-q", "-o", "-", first=limit, stdout=file, unbuffered=unbuffered)
    (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 1 and b"write to standard output failed" in line


@pytest.mark.parametrize("unbuffered", [False, True])
def test_a_reader_that_leaves_early_is_an_error(start, put, cat, unbuffered):
    put("a.png", cat)
    process = start(*INPAINT, "--set", "K=1", "-q", "-o", "-", unbuffered=unbuffered)
    process.stdout.read(100)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 1)


@pytest.mark.parametrize(("output", "code"), [("-o -", 1), ("--json", 1), ("-o b.png", 0)])
def test_a_closed_standard_output_matters_only_if_the_result_goes_there(start, files, output, code):
    process = start(*INPAINT, *output.split(), stdout=None, preexec_fn=lambda: os.close(1))
    said = process.communicate()[1]
    assert process.returncode == code and b"Traceback" not in said
    assert (b"standard output is closed" in said, "b.png" in files()) == (code == 1, code == 0)


def test_a_fifo_is_written_into(start):
    os.mkfifo("pipe")
    process = start(*INPAINT, "-o", "pipe")
    data = Path("pipe").read_bytes()
    assert process.wait() == 0 and Path("pipe").is_fifo()
    assert data == start(*INPAINT, "-o", "-").communicate()[0]


def test_a_device_is_written_into(start):
    try:
        os.mknod("sink", stat.S_IFCHR | 0o600, Path(os.devnull).stat().st_rdev)
        Path("sink").write_bytes(b"")
    except PermissionError:
        pytest.skip("this user or folder cannot have a device of its own")
    assert start(*INPAINT, "-o", "sink").wait() == 0 and Path("sink").is_char_device()


def test_a_closed_pipe_is_no_traceback(start):
    process = start(*INPAINT, "-q", "-o", "-")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 1)


@pytest.mark.parametrize(("answer", "code"), [(b"y\n", 0), (b"\n", 2)])
def test_a_terminal_gets_a_question_and_a_progress_bar(start, answer, code):
    Path("a_restored.png").write_text("precious")
    ours, theirs = pty.openpty()
    process = start(*INPAINT, stdin=theirs, stderr=theirs)
    os.close(theirs)
    os.write(ours, answer)
    screen = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal, suppress(OSError):  # Linux ends a terminal with EIO
        while text := terminal.read(4096):
            screen += text
    assert process.wait() == code
    assert b"Replace?" in screen
    assert (b"100%" in screen) == (Path("a_restored.png").read_bytes() != b"precious") == (code == 0)
