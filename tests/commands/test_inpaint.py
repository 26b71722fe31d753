"""The main job, its reports and its options."""

import logging
from pathlib import Path

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import rmln_cli
from rmln_cli import api


def test_the_default_method_gives_what_the_api_gives(cli, put, get, rgb):
    put("a.png", rgb)
    result = cli("inpaint a.png --mr 0.5 --save-mask m.png --json")
    missing = get("m.png") > 0
    assert result.records[0]["method"] == "rmln-patch"
    assert missing.sum() == missing.size // 2
    np.testing.assert_array_equal(get("a_restored.png"), rmln_cli.inpaint(rgb, missing))


@pytest.mark.parametrize("output", ["b.png", "b.jpg", "b.gif"])
def test_json_scores_are_those_of_the_written_pixels(restore, put, get, rgb, output):
    put("a.png", rgb)
    (record,) = restore(f"a.png --mr 0.25 --json -o {output}").records
    written = get(output, "RGB")
    ssim = structural_similarity(
        written, rgb, gaussian_weights=True, use_sample_covariance=False, channel_axis=2
    )
    assert record.pop("seconds") > 0
    assert record == {
        "input": "a.png",
        "output": output,
        "method": "rmln",
        "missing_ratio": 0.25,
        "psnr": pytest.approx(peak_signal_noise_ratio(rgb, written)),
        "ssim": pytest.approx(ssim),
    }


def test_an_infinite_psnr_is_null_in_json(restore, put, rgb):
    put("a.png", rgb)
    (record,) = restore("a.png --mr 0 --json").records
    assert (record["psnr"], record["ssim"]) == (None, 1)


def test_the_table_says_what_it_compares_with(restore, put, get, rgb, hole):
    put("truth.png", rgb)
    put("a.png", rgb * ~hole[..., None])
    put("m.png", hole)
    blind = restore("a.png --mask m.png")
    assert "PSNR" not in blind.out + blind.err
    assert "against the input" in restore("truth.png --mr 0.5").out
    assert "1.0% of the pixels to fill" in blind.err
    informed = restore("a.png --mask m.png --reference truth.png -f")
    assert "against the reference" in informed.out
    assert f"{peak_signal_noise_ratio(rgb, get('a_restored.png')):.2f}" in informed.out


def test_quiet_prints_nothing(restore, put, rgb):
    put("a.png", rgb)
    result = restore("a.png --mr 0.5 -q")
    assert (result.out, result.err) == ("", "")


def test_settings_and_threads_reach_the_solver(restore, put, get, rgb, hole):
    put("a.png", rgb)
    restore("a.png --block 10,6,5,3 --set p=0.5 --set K=20 --threads 1")
    expected = rmln_cli.inpaint(rgb, hole, method="rmln", params={"p": 0.5, "K": 20})
    np.testing.assert_array_equal(get("a_restored.png"), expected)


def test_the_sheet_shows_the_input_as_it_is_and_the_mask_apart(restore, put, get, rgb, hole):
    rgb[hole] = (1, 250, 2)
    put("a.png", rgb)
    put("m.png", hole)
    restore("a.png --mask m.png --sheet three.png")
    restore("a.png --mr 0.5 --sheet four.png -f")
    sheet = get("three.png")
    damage, marks = ((sheet == colour).all(axis=2) for colour in ((1, 250, 2), (255, 40, 200)))
    assert damage.sum() == marks.sum() == hole.sum() * 6**2
    assert np.nonzero(damage)[1].max() < sheet.shape[1] / 3 < np.nonzero(marks)[1].min()
    assert get("four.png").shape[1] / sheet.shape[1] == pytest.approx(4 / 3, abs=0.05)


@pytest.mark.parametrize(("flag", "shown"), [("", True), ("-q", False)])
def test_the_solvers_notices_show_unless_quiet(restore, put, rgb, monkeypatch, flag, shown):
    def announce(image, *_, **__):
        logging.getLogger("rmln_cli.solvers").info("compiling [once]")
        return image.copy()

    monkeypatch.setattr(api, "inpaint", announce)
    put("a.png", rgb)
    assert ("compiling [once]" in restore(f"a.png --mr 0.5 {flag}").err) == shown


def test_an_existing_file_needs_force(restore, put, get, rgb):
    put("a.png", rgb)
    Path("a_restored.png").write_text("precious")
    assert "--force" in restore("a.png --mr 0.5", code=2).err
    assert Path("a_restored.png").read_text() == "precious"
    restore("a.png --mr 0.5 --force")
    assert get("a_restored.png").shape == rgb.shape


def test_a_picture_can_be_restored_in_place(restore, put, get, rgb, hole):
    put("a.png", rgb * ~hole[..., None])
    restore("a.png --block 10,6,5,3 -o a.png -f")
    assert get("a.png")[hole].min() > 0


@pytest.mark.parametrize("arguments", ["-", "- -o -", "a.png -o -"])
def test_standard_output_holds_only_the_picture(restore, put, rgb, arguments):
    data = put("a.png", rgb).read_bytes()
    restore("a.png --mr 0.5")
    assert restore(f"{arguments} --mr 0.5", stdin=data).stdout == Path("a_restored.png").read_bytes()


def test_a_mask_can_be_piped_from_the_mask_command(cli, restore, put, get, rgb):
    put("a.png", rgb)
    restore("a.png --mask - -o piped.png", stdin=cli("mask --like a.png --mr 0.3 --seed 4 -o -").stdout)
    restore("a.png --mr 0.3 --seed 4 -o direct.png")
    np.testing.assert_array_equal(get("piped.png"), get("direct.png"))


@pytest.mark.parametrize("stem", ["two words", "[bold red]x[1]", "café", "写真", ":smile:", "v1.2"])
def test_any_name_is_used_and_printed_as_it_is(restore, put, rgb, files, stem):
    put(f"{stem}.png", rgb)
    result = restore("--mr 0.5", f"{stem}.png")
    assert files() == {f"{stem}.png", f"{stem}_restored.png"}
    assert f"{stem}_restored.png" in result.out
    assert f"{stem}.png" in result.err


@pytest.mark.parametrize(("sign", "escape"), [("\x1b", r"\x1b"), ("\x9b", r"\x9b"), ("\u202e", r"\u202e")])
@pytest.mark.parametrize("command", ["inpaint --method rmln", "bench --method nnm", "mask -fo m.png --like"])
def test_control_characters_in_a_name_are_escaped(cli, put, rgb, command, sign, escape):
    put(f"a{sign}31m.png", rgb)
    results = [cli(command, f"{stem}{sign}31m.png", "--mr", 0.5) for stem in ("a", "absent")]
    said = "".join(result.out + result.err for result in results)
    assert [result.code for result in results] == [0, 1]
    assert sign not in said and f"{escape}31m.png" in said


def test_compare_agrees_with_scikit_image(cli, put, rgb, hole):
    other = rgb.copy()
    other[hole] //= 2
    for name, pixels in (("a.png", rgb), ("b.tif", other), ("m.png", hole)):
        put(name, pixels)
    (record,) = cli("compare b.tif a.png --mask m.png --json").records
    assert record["psnr"] == pytest.approx(peak_signal_noise_ratio(rgb, other))
    assert record["hole_psnr"] == pytest.approx(peak_signal_noise_ratio(rgb[hole], other[hole]))
    assert f"{record['ssim']:.4f}" in cli("compare b.tif a.png").out


def test_methods_lists_every_method_with_its_parameters(cli):
    from rmln_cli.solvers.registry import METHODS

    listing = cli("methods").out
    assert all(f"\n{name}" in f"\n{listing}" for name in METHODS)
    assert "mu0" in cli("methods rmln").out


def test_version(cli):
    assert cli("--version").out == f"rmln {rmln_cli.__version__}\n"


@pytest.mark.parametrize("command", ["", "inpaint", "mask", "compare", "methods"])
def test_help_opens_with_examples(cli, command):
    text = cli(f"{command} --help").out
    assert text.index("Examples:") < text.index("Options:")
