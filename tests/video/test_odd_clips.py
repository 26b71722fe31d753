"""What real files hold besides one plain picture and its sound."""

import re
import struct
from fractions import Fraction
from io import BytesIO

import numpy as np
import pytest
from clips import BLOCK, av, decoded, make
from PIL import Image


def remux(source, target, change=lambda packet: None, add=lambda file, streams: None):
    """`add` may return packets of its own."""
    with av.open(str(source)) as given, av.open(str(target), "w") as file:
        copies = [
            file.add_stream_from_template(one, opaque=True) for one in given.streams if one.codec_context
        ]
        more = add(file, given.streams) or []
        for packet in given.demux():
            if packet.size and packet.stream.codec_context:
                change(packet)
                packet.stream = copies[packet.stream_index]
                file.mux(packet)
        file.mux(more)


def timed(data, stream, start, length):
    packet = av.Packet(data)
    packet.stream, packet.time_base = stream, Fraction(1, 1000)
    packet.pts, packet.dts, packet.duration = start, start, length
    return packet


def with_alpha(path, film, codec, format):
    frames = np.concatenate([film, np.full_like(film[..., :1], 255)], axis=3)
    frames[:, :16, :16, 3] = 0
    with av.open(str(path), "w") as file:
        video = file.add_stream(codec, 25, width=128, height=96, pix_fmt=format)
        for pixels in frames:
            file.mux(video.encode(av.VideoFrame.from_ndarray(pixels, "rgba")))
        file.mux(video.encode())


@pytest.mark.parametrize(
    ("name", "codec", "format"),
    [("a.webm", "libvpx-vp9", "yuva420p"), ("a.mov", "prores_ks", "yuva444p10le")],
)
def test_transparency_stays_or_is_named(cli, tmp_path, film, name, codec, format):
    with_alpha(tmp_path / name, film, codec, format)
    output = cli(f"inpaint {name} {BLOCK} --json").records[0]["output"]
    assert cli(f"inpaint {output} {BLOCK} --lossless -o b.mkv").code == 0
    alpha = decoded("b.mkv")[3].to_ndarray(format="rgba")[..., 3]
    assert alpha[:12, :12].max() < 9 and alpha[20:].min() > 240
    assert "the transparency" in cli(f"inpaint {name} {BLOCK} -o b.avi").warnings


def test_transparency_can_be_the_hole(cli, tmp_path, film):
    with_alpha(tmp_path / "a.mov", film, "qtrle", "argb")
    assert cli("inpaint a.mov --detect alpha -o b.mov").code == 0
    assert decoded("b.mov")[3].to_ndarray(format="rgba")[..., 3].min() > 250


def test_a_last_frame_that_is_held_keeps_its_length(cli, tmp_path, film):
    def hold(packet):
        packet.duration *= 50 if packet.pts * packet.time_base > 0.61 else 1

    make(tmp_path / "a.mp4", film, "mpeg4")
    remux("a.mp4", "held.mov", hold)
    make(tmp_path / "b.mp4", film)
    for name in ("held.mov", "b.mp4"):
        assert (
            cli(f"inpaint {name} {BLOCK} -fo out.webm").code
            == cli(f"inpaint out.webm {BLOCK} -fo out.mov").code
            == 0
        )
        with av.open(name) as one, av.open("out.mov") as other:
            assert abs(one.duration - other.duration) < 45_000 and (name != "held.mov" or one.duration > 2e6)


def test_sound_that_is_trimmed_away_does_not_come_back(cli, tmp_path, film):
    def shift(packet):
        steps = round(Fraction(3, 10) / packet.time_base)
        packet.pts, packet.dts = packet.pts - steps, packet.dts - steps

    make(tmp_path / "whole.mp4", film, sound="aac")
    remux("whole.mp4", "a.mp4", shift)
    assert cli(f"inpaint a.mp4 {BLOCK} --lossless -o b.mkv").code == 0
    assert len(decoded("a.mp4")) == len(decoded("b.mkv")) < 12 and decoded("b.mkv")[0].time < 0.15


@pytest.mark.parametrize(("name", "part"), [("a.mkv", b"\x1fC\xb6u"), ("a.avi", b"00dc")])
def test_a_file_that_is_broken_in_the_middle_is_refused(cli, tmp_path, film, files, name, part):
    make(
        path := tmp_path / name,
        film,
        "mjpeg",
        "yuvj420p",
        **{"cluster_time_limit": "50"} if "mkv" in name else {},
    )
    data = path.read_bytes()
    at = data.index(part, len(data) // 2)
    path.write_bytes(data[:at] + bytes(64) + data[at + 64 :])
    assert "broken at byte" in cli(f"inpaint {name} {BLOCK}").errors[0] and files() == {name}


def test_a_cover_stays_a_cover_and_a_second_picture_is_named(cli, tmp_path, film):
    Image.fromarray(film[0]).save(cover := BytesIO(), "JPEG")

    def add(file, streams):
        second = file.add_stream("ffv1", 25, width=128, height=96)
        file.add_attachment("cover.jpg", "image/jpeg", cover.getvalue())
        return second.encode(av.VideoFrame.from_ndarray(film[0], "rgb24")) + second.encode()

    make(tmp_path / "plain.mkv", film)
    remux("plain.mkv", "a.mkv", add=add)
    assert "and not stream 1" in cli(f"inpaint a.mkv {BLOCK} -o b.mkv").warnings
    with av.open("b.mkv") as file:
        assert file.streams[2].disposition & av.stream.Disposition.attached_pic
        assert bytes(next(file.demux(2))) == cover.getvalue()


def test_the_subtitles_of_an_mp4_go_into_matroska(cli, tmp_path, film):
    def add(file, streams):
        stream = file.add_mux_stream("mov_text")
        stream.time_base = Fraction(1, 1000)
        return [timed(b"\0\3Hi!", stream, 0, 300)]

    make(tmp_path / "plain.mp4", film)
    remux("plain.mp4", "a.mp4", add=add)
    assert cli(f"inpaint a.mp4 {BLOCK} --lossless -o b.mkv").warnings == ""
    with av.open("b.mkv") as file:
        assert bytes(packet := next(file.demux(subtitles=0))) == b"Hi!" and packet.duration == 300


def test_masks_that_are_named_unlike_their_frames_get_a_warning(cli, put, film):
    for at in range(3):
        put(f"in/f{at}.png", film[at])
        put(f"masks/f{at + 1}.png", np.eye(96, 128, dtype=np.uint8) * 255)
    assert "none is named f0" in cli("inpaint in --motion --mask masks -o out").warnings


def test_the_editor_says_that_it_opens_no_video(cli, tmp_path, film):
    make(tmp_path / "a.mp4", film)
    assert "does not open videos" in cli("paint a.mp4 --no-browser").errors[0]


def test_what_avi_cannot_hold_is_named(cli, tmp_path, film):
    def delay(packet):
        if packet.stream.type == "audio":
            packet.pts = packet.dts = packet.pts + 500

    make(tmp_path / "a.mkv", film, "libx265", sound="pcm_s16le")
    remux(tmp_path / "a.mkv", tmp_path / "late.mkv", delay)
    warnings = cli(f"inpaint late.mkv {BLOCK} -o out.avi").warnings
    assert all(words in warnings for words in ("uneven times", "sound's start at 0.50 s", "colour tags"))


def test_h264_in_avi_is_not_delayed_by_reordered_frames(cli, tmp_path, film):
    make(tmp_path / "a.mkv", film[:10])
    assert cli(f"inpaint a.mkv {BLOCK} -o out.avi").code == 0
    with av.open("out.avi") as file:
        assert file.streams.video[0].name == "h264" and not file.streams.video[0].codec_context.has_b_frames


def test_rgb_that_becomes_yuv_is_tagged_so(cli, tmp_path, film):
    make(tmp_path / "a.mov", film, "qtrle", "rgb24")
    assert cli(f"inpaint a.mov {BLOCK} -o out.mp4").code == 0 and decoded("out.mp4")[0].colorspace == 6
    assert np.abs(decoded("out.mp4")[0].to_ndarray(format="rgb24") - film[0].astype(int)).mean() < 4
    assert "encoded again" not in cli(f"inpaint a.mov {BLOCK} -o out.mkv").warnings


@pytest.mark.parametrize("width", [100, 128])
def test_a_clean_aperture_that_crops_is_named(cli, tmp_path, film, width):
    make(path := tmp_path / "a.mov", film)
    data = bytearray(path.read_bytes())
    index = data.rfind(b"moov")
    for name in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        start = data.find(name, index) - 4
        length = int.from_bytes(data[start : start + 4])
        data[start : start + 4] = (length + 40).to_bytes(4)
    data[start + length : start + length] = struct.pack(">I4s8i", 40, b"clap", width, 1, 96, 1, 0, 1, 0, 1)
    path.write_bytes(data)
    result = cli(f"inpaint a.mov {BLOCK}")
    assert result.code == 0 and ("the crop" in result.warnings) == (width < 128)


def test_a_crop_in_matroska_is_named(cli, tmp_path, film):
    make(path := tmp_path / "a.mkv", film)
    # A crop of 8 at the top takes the place of the colours.
    old = re.search(rb"\x55\xb0(.)", data := path.read_bytes(), re.DOTALL)
    length = len(old[0]) + old[1][0] - 128
    crop = b"T\xbb\x81\x08\xec" + bytes([128 + length - 6]) + bytes(length - 6)
    path.write_bytes(data[: old.start()] + crop + data[old.start() + length :])
    assert "the crop" in cli(f"inpaint a.mkv {BLOCK}").warnings
