"""What a written video lacks. Muxers and encoders drop things without a word, so it is read back."""

from pathlib import Path

import av
from av.container import InputContainer

from rmln_cli.video import containers
from rmln_cli.video.containers import Container
from rmln_cli.video.reading import Clip

COLOUR_TAGS = ("color_range", "colorspace", "color_primaries", "color_trc")
# Tags that a muxer writes of itself.
OWN_TAGS = ("major_brand", "minor_version", "compatible_brands", "encoder", "software")
# The values of the colour tags that a player takes for granted.
_UNSTATED = (0, 1), (0, 2), (0, 2), (0, 2)
# In seconds. A decoder's warming up moves sound by less.
_OUT_OF_STEP = 0.08


def missing_from(draft: Path, clip: Clip, container: Container) -> list[str]:
    with (
        draft.open("rb") as stream,
        av.open(stream, "r", container.demuxer, metadata_errors="surrogateescape") as file,
    ):
        tags = {key.lower() for key in file.metadata}
        lost = [f"the tag {key}" for key in clip.file.metadata if key.lower() not in (*tags, *OWN_TAGS)]
        ratio, own = (float(one.sample_aspect_ratio or 1) for one in (file.streams.video[0], clip.stream))
        if abs(ratio / own - 1) > 0.01:
            lost.append(f"the pixels' shape of {clip.stream.sample_aspect_ratio}")
        lost += ["the chapters"] * (len(file.chapters()) < len(clip.file.chapters()))
        lost += ["the crop, so players show the whole frame"] * clip.is_cropped
        if container is containers.AVI:  # its streams all start together
            delays = [_start(one) - _start(clip.stream) for one in clip.file.streams.audio]
            if file.streams.audio and abs(delay := max(delays, key=abs)) > _OUT_OF_STEP:
                lost.append(f"the sound's start at {delay:.2f} s, so it is out of step")
            lost += ["the rotation"] * bool(clip.matrix)
        return lost + ["the colour tags, so the colours may shift"] * _lacks_colour_tags(file, clip)


def _start(stream: av.stream.Stream) -> float:
    return float((stream.start_time or 0) * (stream.time_base or 0))


def _lacks_colour_tags(file: InputContainer, clip: Clip) -> bool:
    if not (first := next(file.decode(video=0), None)):
        return False
    return any(
        getattr(clip.first, tag) not in (*unstated, getattr(first, tag))
        for tag, unstated in zip(COLOUR_TAGS, _UNSTATED, strict=True)
        if not (first.format.is_rgb and tag == "color_range")
    )
