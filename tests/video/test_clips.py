"""Video files, animations and folders of frames, through the command."""

import subprocess
import sys

import numpy as np
import pytest
from clips import BLOCK, HOLE, contents, decoded, make, rgb, stamped
from PIL import Image, ImageDraw, ImageFont, ImageSequence


@pytest.mark.parametrize(
    ("name", "codec", "format", "sound"),
    [
        ("a.mp4", "libx264", "yuv420p", "aac"),
        ("a.mkv", "libx265", "yuv420p10le", "flac"),
        ("a.mov", "prores_ks", "yuv422p10le", "pcm_s16le"),
        ("a.webm", "libvpx-vp9", "yuv420p", "libopus"),
        ("a.avi", "mpeg4", "yuv420p", None),
    ],
)
def test_the_logo_goes_and_all_else_stays(cli, tmp_path, film, psnr, name, codec, format, sound):
    make(path := tmp_path / name, stamped(film), codec, format, sound=sound)
    result = cli(f"inpaint {name} {BLOCK} --json")
    assert result.code == 0 and "encoded again" in result.warnings and "not kept" not in result.warnings
    output = result.records[0]["output"]
    assert output == f"a_restored{path.suffix}" and contents(output) == contents(path)
    assert psnr(rgb(output)[HOLE], film[HOLE]) > 29 and psnr(rgb(output)[:, :30], rgb(path)[:, :30]) > 37


@pytest.mark.parametrize(
    ("codec", "format", "rotation"),
    [("libx264", "yuv420p10le", 90), ("mjpeg", "yuvj422p", 0), ("png", "rgb24", 180)],
)
def test_lossless_changes_only_the_block_as_it_is_shown(cli, tmp_path, film, codec, format, rotation):
    make(tmp_path / "a.mov", np.rot90(stamped(film), -rotation // 90, (1, 2)), codec, format, rotation)
    result = cli(f"inpaint a.mov {BLOCK} --lossless")
    assert (result.code, result.warnings) == (0, "")
    before, after = decoded("a.mov"), decoded("a_restored.mkv")
    assert after[0].rotation == before[0].rotation
    changed = np.rot90((rgb("a.mov") != rgb("a_restored.mkv")).any(axis=3), rotation // 90, (1, 2))
    assert changed[:, 42:54, 56:74].all() and not changed[:, :32].any() and not changed[:, :, 84:].any()
    if format.endswith("le"):
        old, new = (
            np.rot90(np.frombuffer(one[5].planes[0], "<u2").reshape(128, -1)[:, :96]).copy()
            for one in (before, after)
        )
        old[HOLE[1:]] = new[HOLE[1:]]
        assert after[0].format.name == format and np.array_equal(old, new)


def test_masks_come_from_a_folder_or_a_video_and_must_be_as_many(cli, tmp_path, put, film, files):
    masks = np.zeros(film.shape[:3], np.uint8)
    for at, mask in enumerate(masks):
        mask[30:60, 8 * at : 8 * at + 20] = 255
        put(f"masks/m{at}.png", mask)
    make(tmp_path / "a.mkv", film | masks[..., None], "ffv1", "bgr0")
    assert cli("inpaint a.mkv --mask masks --save-mask m.mkv -o one.mkv").code == 0
    assert cli("inpaint a.mkv --mask m.mkv -o other.mkv").code == 0
    assert (
        np.array_equal(rgb("one.mkv"), rgb("other.mkv"))
        and np.abs(rgb("one.mkv") - film)[masks > 0].mean() < 3
    )
    (tmp_path / "masks/m11.png").unlink()
    before = files()
    assert "has 11 frames" in cli("inpaint a.mkv --mask masks").errors[0] and files() == before


@pytest.mark.parametrize(
    ("name", "options"), [("a.mp4", {"movflags": "faststart"}), ("a.mkv", {}), ("a.avi", {})]
)
def test_a_clip_that_is_cut_short_leaves_nothing(cli, tmp_path, film, files, name, options):
    make(path := tmp_path / name, film, "mpeg4", **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    result = cli(f"inpaint {name} {BLOCK}")
    assert result.code == 1 and "cut short" in result.errors[0] and files() == {name}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_leaves_nothing(tmp_path, film, files):
    make(tmp_path / "a.mp4", film)
    command = f"ulimit -f 20; exec {sys.executable} -m rmln_cli inpaint a.mp4 --block 0,0,2,2 --lossless"
    done = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "cannot write a_restored.mkv" in done.stderr and files() == {"a.mp4"}


@pytest.mark.parametrize(
    "text",
    ["ffconcat version 1.0\nfile real.mp4\n", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nreal.mp4\n"],
)
def test_a_playlist_is_not_followed(cli, tmp_path, film, files, text):
    make(tmp_path / "real.mp4", film)
    (tmp_path / "list.mp4").write_text(text)
    assert cli(f"inpaint list.mp4 {BLOCK}").code == 1 and files() == {"real.mp4", "list.mp4"}


def test_the_limit_counts_one_frame_and_wrong_options_are_refused(cli, tmp_path, put, film):
    make(tmp_path / "a.mp4", film)
    assert cli(f"inpaint a.mp4 {BLOCK} --max-megapixels 0.013 --sheet s.png --save-mask m.png").code == 0
    assert "past the limit" in cli(f"inpaint a.mp4 {BLOCK} -f --max-megapixels 0.012").errors[0]
    for wrong in ("--noise 3", "-o b.png", "--lossless -o b.mp4", "-o -", "--method rmln"):
        assert cli(f"inpaint a.mp4 {BLOCK} -f {wrong}").code == 2
    assert cli(f"inpaint {BLOCK} -o b.mp4", put("a.png", film[0])).code == 2


def test_an_animation_is_steady_with_motion_and_is_told_of_it_without(cli, case):
    assert "--motion" in cli("inpaint --block 38,58,74,44 -o plain.png", case("logo-animation.png")).err
    assert cli("inpaint logo-animation.png --block 38,58,74,44 --motion -o out.png").code == 0
    with Image.open("out.png") as image:
        frames = np.array(
            [np.array(one.convert("RGB"), int)[58:102, 38:112] for one in ImageSequence.Iterator(image)]
        )
    assert len(frames) > 2 and np.abs(np.diff(frames, axis=0)).mean() < 1.5


def test_a_folder_is_a_film_in_the_order_of_its_numbers(cli, put, get, film, psnr):
    for at, frame in enumerate(stamped(film)):
        put(f"in/f{at}.png", frame)
    result = cli(f"inpaint in {BLOCK} --motion -o out --json")
    assert [row["output"][4:] for row in result.records] == [f"f{at}.png" for at in range(12)]
    assert psnr(np.array([get(f"out/f{at}.png") for at in range(12)])[HOLE], film[HOLE]) > 35


def test_subtitles_are_marked_steadily_and_from_their_first_frame(dinov2_file, cli, tmp_path, cat):
    truth = np.stack([cat[40:220, 2 * at :][:, :320] for at in range(30)])
    frames = truth.copy()
    for at in range(5, 27):
        words, picture = "Who is there?" if at < 17 else "Only the cat.", Image.fromarray(frames[at])
        ImageDraw.Draw(picture).text(
            (80, 140), words, "white", ImageFont.load_default(24), stroke_width=1, stroke_fill="black"
        )
        frames[at] = picture
    make(tmp_path / "a.mkv", frames, "ffv1", "bgr0")
    assert cli("inpaint a.mkv --detect text --save-mask m.mkv -o out.mkv").code == 0
    marks = rgb("m.mkv")[..., 0] > 0
    assert marks[np.abs(frames - truth.astype(int)).max(axis=3) > 30].all()
    assert not marks[:3].any() and not marks[29:].any()
    assert len({one.tobytes() for one in marks}) < 7 and np.abs(rgb("out.mkv") - truth)[marks].mean() < 4


def test_a_thing_is_followed_behind_a_post_and_up_to_a_cut(sam2_file, cli, tmp_path, film):
    y, x = np.indices(film.shape[1:3])
    post = abs(x - 60) < 5
    ball = np.array([(np.hypot(x - 25 - 7 * at, y - 50) < 14) & ~post for at in range(12)])
    frames = np.where(ball[..., None], np.uint8([20, 60, 230]), film * ~post[..., None])
    frames[10:] = np.where(ball[10:, ..., None], frames[10:], 255 - frames[10:])
    make(tmp_path / "a.mkv", frames, "ffv1", "bgr0")
    result = cli("inpaint a.mkv --object 25,50 --save-mask m.mkv")
    marks = rgb("m.mkv")[..., 0] > 0
    assert marks[:10][ball[:10]].mean() > 0.99 and marks.sum() < 2.5 * ball[:10].sum()
    assert "up to the cut at frame 11" in result.warnings and not marks[10:].any()


def test_a_folder_names_the_videos_that_it_passes_over(cli, tmp_path, put, film):
    put("in/a.png", film[0])
    make(tmp_path / "in/b.mp4", film)
    result = cli(f"inpaint in {BLOCK} -o out")
    assert result.code == 0 and "b.mp4: passed over" in result.warnings
