import pytest

from rmln_cli.bench.variants import expand, sweep_values
from rmln_cli.errors import InputError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1:1:0.1", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]),
        ("3:1:-1", [3, 2, 1]),
        ("1:2:0.4", [1, 1.4, 1.8]),
        ("1e4, 3e4", [1e4, 3e4]),
    ],
)
def test_sweep_values_have_no_rounding_error(text: str, expected: list[float]) -> None:
    assert [float(value) for value in sweep_values(text)] == expected


@pytest.mark.parametrize("text", ["1:0:1", "0:1:0", "0:1", "a:b:c", "0:inf:1", "nan:1:1", "0:1:1e-9"])
def test_a_range_that_leads_nowhere_is_refused(text: str) -> None:
    with pytest.raises(InputError, match=text):
        sweep_values(text)


def test_a_sweep_goes_to_the_methods_that_have_the_parameter() -> None:
    labels = [variant.label for variant in expand(["rmln", "nnm", "scp"], sweeps=["p=0.5,1"])]
    assert labels == ["rmln p=0.5", "rmln p=1", "nnm", "scp p=0.5", "scp p=1"]


def test_a_prefix_keeps_a_setting_to_one_method() -> None:
    rmln, scp = (dict(variant.params) for variant in expand(["rmln", "scp"], ["scp.p=0.3", "ρ=1.2"]))
    assert (rmln["p"], scp["p"], rmln["rho"], scp["rho"]) == (0.8, 0.3, 1.2, 1.2)


def test_sweeps_combine_and_repeats_count_once() -> None:
    variants = expand(["rmln", "rmln"], sweeps=["p=0.5,0.50,1", "weights=log,uniform"])
    assert len(variants) == len({variant.settings for variant in variants}) == 4


@pytest.mark.parametrize(
    ("fixed", "sweeps", "cause"),
    [
        (["p"], [], "NAME=VALUE"),
        (["q=1"], [], "no parameter 'q'"),
        (["wnnm.eps=1"], [], "is for wnnm"),
        (["p=1", "p=0.5"], [], "twice"),
        (["p=1"], ["p=0.5,1"], "both"),
        ([], ["p=0:1:0.5"], "above 0"),
        ([], ["K=1:100:1", "T=1:100:1"], "combinations"),
    ],
)
def test_bad_settings_name_their_cause(fixed: list[str], sweeps: list[str], cause: str) -> None:
    with pytest.raises(InputError, match=cause):
        expand(["rmln"], fixed, sweeps)
