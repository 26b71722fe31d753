"""What 0.1.0 (a5c11b3) released. Later releases may add to it, and take nothing away."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

import rmln_cli
from rmln_cli.bench.store import Store
from rmln_cli.solvers.registry import configure
from rmln_cli.workers import open_pool

SIGNATURES = {
    "inpaint": """image, missing, *, method='rmln-patch', quality='default', params=None, noise=None,
        ignore=None, seed=0, threads=None, progress=None, pool=None""",
    "estimate_noise": "image, missing=None, *, ignore=None",
    "find_impulses": "image, missing=None, *, threads=None, progress=None, pool=None",
}
FLAGS = {
    "inpaint": """--output= -o= --mr= --block= --mask= --detect= --invert-mask --dilate= --seed= --method=
        --quality= --set= --noise= --reference= --save-mask= --sheet= --format= --json --quiet -q --force -f
        --skip-existing --recursive -r --threads= --scheduler= --max-megapixels=""",
    "mask": """--output= -o= --like= --size= --mr= --block= --mask= --detect= --blocks= --scratches= --text=
        --invert-mask --dilate= --seed= --quiet -q --force -f --threads= --max-megapixels=""",
    "compare": "--mask= --json --max-megapixels=",
    "bench": """--mr= --block= --blocks= --mask= --seed= --method= --quality= --set= --sweep= --every=
        --recursive -r --csv= --markdown= --latex= --plot= --report= --show= --quiet -q --force -f --threads=
        --scheduler= --max-megapixels=""",
    "methods": "",
}
PARAMETERS = {
    "rmln-patch": "p texture patch stride group radius rounds steps tau0 tau momentum",
    "rmln": "lam eps mu0 rho gamma c p K T weights start",
    "dn": "mu0 rho K tol lam d",
    "fn": "mu0 rho K tol lam d",
    "geman": "mu0 rho K tol gamma",
    "tnnr": "mu0 rho K tol r",
    "wnnm": "mu0 rho K tol eps",
    "scp": "mu0 rho K tol p tau",
    "nmf": "mu0 rho K tol alpha",
    "lrmf": "mu0 rho K tol lam d eps",
    "nnm": "mu0 rho K tol",
}
RESTORED = {"input", "output", "method", "missing_ratio", "psnr", "ssim", "seconds"}
COMPARED = {"input", "reference", "psnr", "ssim"} | {"rmse", "relative_error"}  # the last came later
LATER_IN_MASK = {"hole_rmse", "hole_relative_error"}
OLD_CSV = Path(__file__).with_name("bench-0.1.0.csv")


@pytest.mark.parametrize("name", SIGNATURES)
def test_functions_take_the_same_arguments(check_signature, name):
    check_signature(name, SIGNATURES[name])


def test_the_error_is_a_value_error():
    with pytest.raises(ValueError, match="nonsense") as raised:
        rmln_cli.inpaint(np.eye(8), np.eye(8), method="nonsense")
    assert isinstance(raised.value, rmln_cli.InputError)


def test_a_pool_from_workers_serves_inpaint(shape_of, rgb, hole):
    assert shape_of(open_pool) == shape_of(lambda threads=None, scheduler=None: None)
    with open_pool(2) as pool:
        pooled = rmln_cli.inpaint(rgb, hole, method="rmln", pool=pool)
    assert np.array_equal(pooled, rmln_cli.inpaint(rgb, hole, method="rmln"))


@pytest.mark.parametrize("command", FLAGS)
def test_flags(flags_of, command):
    assert set(FLAGS[command].split()) <= flags_of(command)


@pytest.mark.parametrize("method", PARAMETERS)
def test_methods_and_their_parameters(method):
    assert set(PARAMETERS[method].split()) <= vars(configure(method, "default")[1]).keys()


@pytest.mark.parametrize(
    ("command", "keys", "code"),
    [
        ("inpaint a.png --method rmln --mr 0.5", RESTORED, 0),
        ("inpaint a.png --method rmln --noise 5", RESTORED | {"noise"}, 0),
        ("inpaint a.png --mr 0.5 -o m.png --skip-existing", RESTORED | {"skipped"}, 0),
        ("inpaint absent.png --mr 0.5", {"input", "error"}, 1),
        ("compare a.png a.png", COMPARED, 0),
        ("compare a.png a.png --mask m.png", COMPARED | {"missing_ratio", "hole_psnr"} | LATER_IN_MASK, 0),
    ],
)
def test_json_keys(cli, put, rgb, hole, command, keys, code):
    put("a.png", rgb), put("m.png", hole)
    result = cli(command, "--json")
    assert (result.records[0].keys(), result.code) == (keys, code)


def test_json_scores_against_the_input_without_a_reference(restore, put, get, psnr, rgb, hole):
    put("a.png", rgb), put("m.png", hole)
    (row,) = restore("a.png --mask m.png --json").records
    assert row["psnr"] == pytest.approx(psnr(get("a_restored.png"), rgb))


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("--version", 0),
        ("methods rmln", 0),
        ("inpaint broken.png --mr 0.5", 1),
        ("inpaint empty --mr 0.5 -o out", 1),
        ("inpaint a.png", 2),
        ("inpaint a.png --mr 2", 2),
        ("inpaint a.png --no-such-flag", 2),
        ("inpaint a.png --mr 0.5 -o broken.png", 2),
    ],
)
def test_exit_codes(cli, put, rgb, command, code):
    put("a.png", rgb)
    Path("broken.png").write_text("no picture")
    Path("empty").mkdir()
    assert cli(command).code == code


@pytest.fixture
def old_bench(tmp_path):
    path = tmp_path / "rmln-bench.csv"
    path.write_bytes(OLD_CSV.read_bytes())
    return path


def table(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def test_its_bench_file_is_kept_whole_and_its_runs_are_made_again(cli, old_bench, bench_command):
    header, *old = table(OLD_CSV.read_text())
    result = cli(bench_command)
    assert result.code == 0
    (line,) = [line for line in result.err.splitlines() if "0.1.0" in line]
    assert "rerunning 12 " in line and rmln_cli.__version__ in line
    rows = table(old_bench.read_text())
    assert rows[:13] == [[*header, "version"], *([*row, "0.1.0"] for row in old)]
    assert [row[-1] for row in rows[13:]] == [rmln_cli.__version__] * 12
    # The whole-matrix methods give what they gave.
    # Another processor may round a pixel the other way.
    for column, slack in ((5, 0.03), (6, 1e-5)):
        before, after = (
            {tuple(row[:3]): float(row[column]) for row in part if row[2] != "rmln-patch"}
            for part in (old, rows[13:])
        )
        assert after == pytest.approx(before, abs=slack)
    migrated = old_bench.read_bytes()
    assert "rerun" not in cli(bench_command).err and old_bench.read_bytes() == migrated


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8-sig", ","), ("cp1252", ";"), ("utf-16", "\t")])
def test_a_bench_file_that_a_spreadsheet_saved_keeps_its_notes(old_bench, encoding, delimiter):
    figures = Store(old_bench).figures
    header, first, second, third, *rest = table(OLD_CSV.read_text())
    edited = [["Café runs"], [*header, "note"], [*first, "naïve", "no heading"], [], [*second, "two\nlines"]]
    edited += [third, ["half a row"], *rest]
    with old_bench.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(edited)
    Store(old_bench).prepare()
    rows = table(old_bench.read_bytes().decode(encoding), delimiter)
    assert [row[: len(was)] for row, was in zip(rows, edited, strict=True)] == edited
    assert [rows[index][12:] for index in (1, 2, 5)] == [["version"], ["0.1.0"], ["0.1.0"]]
    assert Store(old_bench).figures == figures and len(figures) == 12
