"""The encoder for a clip, and its settings for a quality at which no loss shows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import av

from rmln_cli.errors import InputError
from rmln_cli.video.canvas import has_alpha, planar_format
from rmln_cli.video.containers import MKV, MOV, Container

_FINEST = {"qmin": "2", "qmax": "2", "b": "400M"}
_BY_CODEC: dict[str, tuple[str, Mapping[str, str]]] = {
    "h264": ("libx264", {"crf": "14", "preset": "faster"}),
    "hevc": ("libx265", {"crf": "15", "preset": "fast", "x265-params": "log-level=none"}),
    "vp8": ("libvpx", {"crf": "4", "b": "100M", "qmax": "12", "cpu-used": "3", "auto-alt-ref": "0"}),
    "vp9": ("libvpx-vp9", {"crf": "14", "b": "0", "cpu-used": "4", "row-mt": "1"}),
    "av1": ("libsvtav1", {"crf": "14", "preset": "8"}),
    "prores": ("prores_ks", {}),
    "dnxhd": ("dnxhd", {}),
    "msmpeg4v3": ("msmpeg4", _FINEST),
    **{name: (name, _FINEST) for name in ("mpeg4", "mpeg2video", "mjpeg")},
}
_EXACT = ("ffv1", "huffyuv", "ffvhuff", "utvideo", "magicyuv", "png", "qtrle", "rawvideo", "v210")
# What holds the same samples, for an encoder that lacks a format.
_SAME = {
    **{f"yuvj{kind}p": f"yuv{kind}p" for kind in (411, 420, 422, 440, 444)},
    "gbrp": "bgr0",
    "gbrap": "bgra",
}


@dataclass(frozen=True)
class Encoder:
    codec: str
    name: str
    pixel_format: str
    is_exact: bool
    options: Mapping[str, str] = field(default_factory=dict)

    def holds(self, format: av.VideoFormat) -> bool:
        planar = planar_format(format)
        return self.pixel_format in (format.name, planar, _SAME.get(planar))


def choose(
    source: av.VideoStream, formats: tuple[str, str], container: Container, allowed: set[str], lossless: bool
) -> Encoder:
    """The source's codec if it can be. `formats` are its own pixel format, and the same with a plane each."""
    own = "ffv1" if lossless else source.codec_context.codec.canonical_name
    nearest = formats[1].replace("12le", "10le") if own == "prores" else None  # its encoder has no more
    exact = ["ffv1"] * (own in _EXACT and container is MKV)
    for codec in (own, *exact, *[container.codec] * (not lossless)):
        name, options = (codec, {}) if codec in _EXACT else _BY_CODEC.get(codec, ("", {}))
        if (
            name in av.codecs_available
            and (name in allowed or codec in allowed)
            and _fits(codec, formats[0], container)
        ):
            taken = [one.name for one in av.Codec(name, "w").video_formats or ()] or formats[:1]
            if found := [one for one in (*formats, _SAME.get(formats[1]), nearest) if one and one in taken]:
                return Encoder(codec, name, found[0], codec in _EXACT, {**options, **_like(source, codec)})
    if lossless:
        raise InputError(f"has the pixel format {formats[0]}, which FFV1 cannot hold; leave --lossless out")
    name, options = _BY_CODEC[container.codec]
    return Encoder(container.codec, name, "yuv420p", False, options)


def _fits(codec: str, pixel_format: str, container: Container) -> bool:
    """The muxers list more than they can hold. Only Matroska has a place for the alpha of VP8 and VP9."""
    if codec.startswith("vp") and has_alpha(av.VideoFormat(pixel_format)):
        return container.demuxer == "matroska"
    return not (container is MOV and codec in ("vp8", "vp9", "av1"))


def _like(source: av.VideoStream, codec: str) -> dict[str, str]:
    profile = (source.profile or "").lower()
    if codec == "ffv1" and source.codec_context.name in ("h264", "hevc", "mpeg4", "mpeg2video"):
        return {"chroma_sample_location": "left"}  # which those take for granted
    if codec == "prores":
        return {"profile": {"xq": "4444xq", "4444": "4444"}.get(profile, "hq")}
    if codec == "dnxhd":
        return {
            "profile": profile.replace(" ", "_")
            if "hr" in profile
            else "dnxhr_hq" + "x" * ("10" in str(source.format))
        }
    return {}
