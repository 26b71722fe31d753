"""`auto` picks what suits the data, and its expected error is near the real one."""

import numpy as np
import pytest
from scipy import ndimage

from rmln_cli import findings, inpaint, inpaint_file


def field(shape, size, seed=0):
    values = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), size)
    return values / values.std()


def low_rank(side, rank=4, seed=0):
    random = np.random.default_rng(seed)
    return random.normal(size=(side, rank)) @ random.normal(size=(rank, side))


def run(truth, missing, given=None, **options):
    """The fills' mean absolute error, the expected one, and all findings, the choice first."""
    heard = []
    given = np.where(missing, np.nan, truth if given is None else given)
    result = inpaint(
        given,
        missing,
        method="auto",
        report=heard.append,
        channel_axis=2 if given.ndim == 3 else -1,
        **options,
    )
    assert np.array_equal(result[~missing], given[~missing])
    heard.sort(key=lambda one: not isinstance(one, findings.Chosen))
    errors = np.array(heard[0].errors, float)
    return np.abs(result - truth)[missing].mean(), np.average(errors, weights=heard[0].counts), heard


@pytest.mark.parametrize("truth", [low_rank(120), np.add.outer(*np.sin(np.arange(240).reshape(2, 120) / 5))])
def test_a_matrix_of_low_rank_is_recovered_whether_it_is_smooth_or_not(truth, specks):
    error, expected, (chosen,) = run(truth, specks(truth, 0.6))
    assert chosen.shares == (("rmln-factor", 1),) and max(error, expected) < 1e-8


def test_under_noise_both_errors_are_told(specks):
    truth = low_rank(200)
    error, expected, (_, noise) = run(truth, specks(truth, 0.6), np.random.default_rng(1).normal(truth, 0.1))
    assert 0.8 < expected / error < 1.25 and noise.size == pytest.approx(0.08, rel=0.1)


@pytest.mark.parametrize("gaps", ["specks", "voids", "stripes"])
def test_terrain_gets_patch_groups_and_an_honest_error(gaps, specks):
    truth = 100 * field((300, 300), 8) + 10 * field((300, 300), 1.5, 1)
    missing = {
        "specks": specks(truth, 0.5),
        "voids": field(truth.shape, 6, 2) > 1.3,
        "stripes": np.indices(truth.shape)[0] % 30 < 5,
    }[gaps]
    error, expected, _ = run(truth, missing)
    assert 0.7 < expected / error < 1.4
    assert error <= 1.001 * np.abs(inpaint(truth, missing, params={"texture": 0}) - truth)[missing].mean()


def test_under_heavy_cloud_a_series_does_better_than_by_patches():
    truth = (
        2 * field((90, 90, 1), 3)
        + field((90, 90, 8), (10, 10, 1), 1)
        + 0.5 * field((90, 90, 8), (1, 1, 0), 2)
    )
    missing = field(truth.shape, (9, 9, 0), 3) > np.linspace(1, -0.8, 8)
    error, expected, _ = run(truth, missing)
    patches = inpaint(truth, missing, params={"texture": 0}, channel_axis=2)
    assert error < 0.99 * np.abs(patches - truth)[missing].mean() and 0.7 < expected / error < 1.4


def test_a_deep_void_in_terrain_is_not_taken_for_low_rank():
    truth, missing = field((300, 300), 6) + 3 * field((300, 300), 20, 1), np.zeros((300, 300), bool)
    missing[100:180, 90:170] = True
    assert run(truth, missing)[2][0].shares == (("patch groups", 1),)


def test_where_nothing_predicts_it_says_so(specks):
    truth = np.random.default_rng(1).normal(size=(100, 100))
    error, expected, heard = run(truth, specks(truth, 0.3))
    assert findings.NothingPredicts() in heard and error < 0.83 and expected == pytest.approx(error, rel=0.15)


def test_where_too_little_is_known_no_error_is_stated():
    missing = np.ones((100, 100), bool)
    missing[:8, :8] = False
    assert np.isnan(run(field(missing.shape, 5), missing)[1])


def test_it_is_the_default_for_measured_files_and_tells_each_band(cli, tmp_path, specks):
    import tifffile

    truth = (field((80, 80, 2), (2, 2, 0)) * (1, 1000)).astype(np.float32)
    given = np.where(specks(truth, 0.2)[..., None], np.nan, truth)
    tifffile.imwrite(tmp_path / "a.tif", given, planarconfig="contig", extratags=[(42113, "s", 0, "nan")])
    result = cli("inpaint a.tif --detect nodata --json")
    errors = result.records[0]["expected_error"]
    assert result.records[0]["method"] == "auto" and "filled by patch groups" in result.err
    assert 500 < errors["band 2"] / errors["band 1"] < 2000
    np.save(tmp_path / "a.npy", given[..., 0])
    assert list(inpaint_file(tmp_path / "a.npy", detect="nodata").expected_error) == ["values"]
    for more in ("--set texture=1", "--noise 0.01", "--labels"):
        assert cli(f"inpaint a.npy --detect nodata --json -f {more}").records[0]["method"] == "rmln-patch"
