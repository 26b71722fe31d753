"""Encode frames like those of a clip, into a file like it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import OutputContainer
from av.video.frame import PictureType

from rmln_cli.images.files import atomic
from rmln_cli.video import containers, encoders
from rmln_cli.video.canvas import VideoCanvas, planar_format
from rmln_cli.video.containers import Container
from rmln_cli.video.copying import Copier, describe_alike
from rmln_cli.video.read_back import COLOUR_TAGS, OWN_TAGS
from rmln_cli.video.reading import Clip

_FULL_RANGE, _BT601, _FINEST_MPEG4 = 2, 6, 60_000
# A frame may be moved by this many seconds, as rounding to milliseconds does.
_ROUNDING = 0.002
# Side data that is carried over, or says nothing of the picture.
_NO_LOSS = (
    "DISPLAYMATRIX",
    "SEI_UNREGISTERED",
    "VIDEO_ENC_PARAMS",
    "PANSCAN",
    "GOP_TIMECODE",
    "FILM_GRAIN_PARAMS",
)
_NAMES = {
    "A53_CC": "closed captions",
    "MASTERING_DISPLAY_METADATA": "the HDR mastering display",
    "CONTENT_LIGHT_LEVEL": "the HDR light levels",
}


class Writer:
    def __init__(self, file: OutputContainer, clip: Clip, container: Container, lossless: bool) -> None:
        self._file, self._clip, self._container = file, clip, container
        self.lost: dict[str, None] = {}
        formats = clip.first.format.name, planar_format(clip.first.format)
        self.encoder = encoders.choose(clip.stream, formats, container, file.supported_codecs, lossless)
        self._others = Copier(file, clip, container, self.lost)
        for stream in clip.file.streams:
            if stream is clip.stream:
                self._video = self._add_video()
            else:
                self._others.add(stream)
        file.metadata.update(
            {key: text for key, text in clip.file.metadata.items() if key.lower() not in OWN_TAGS}
        )
        file.set_chapters(clip.file.chapters())
        self._durations: dict[int, int] = {}
        self._next: int | None = None
        self._last = 0
        self._moved: float | None = None  # the first frame, in seconds
        self._delay: int | None = None  # from the first packet's decoding to its showing

    def _add_video(self) -> av.VideoStream:
        clip, source, encoder = self._clip, self._clip.stream, self.encoder
        rate = source.guessed_rate or source.average_rate or Fraction(25)
        stream: Any = self._file.add_stream(encoder.name, rate, dict(encoder.options))
        stream.width, stream.height, stream.pix_fmt = (
            clip.first.width,
            clip.first.height,
            encoder.pixel_format,
        )
        base = source.time_base or 1 / rate
        if encoder.codec == "mpeg2video" or (
            self._container is containers.AVI and clip.container is not containers.AVI
        ):
            base = 1 / rate
        elif encoder.codec == "mpeg4" and base.denominator > _FINEST_MPEG4:
            base = Fraction(1, _FINEST_MPEG4)
        stream.time_base = stream.codec_context.time_base = self._base = base
        for tag in COLOUR_TAGS:
            setattr(stream.codec_context, tag, getattr(clip.first, tag))
        if clip.first.format.is_rgb and not av.VideoFormat(encoder.pixel_format).is_rgb:
            stream.codec_context.colorspace = _BT601  # as the conversion has it
        if self._container is containers.AVI and encoder.codec in ("h264", "hevc"):
            stream.codec_context.max_b_frames = 0  # AVI would show every frame later by their number
        if clip.first.format.name.startswith("yuvj"):
            stream.codec_context.color_range = _FULL_RANGE
        if ratio := source.sample_aspect_ratio:
            stream.codec_context.sample_aspect_ratio = ratio
        if (
            encoder.codec == source.codec_context.name == "hevc"
            and self._container.demuxer == clip.container.demuxer == "mov"
        ):
            stream.codec_context.codec_tag = source.codec_context.codec_tag  # Apple plays only hvc1
        if clip.matrix:
            stream.set_display_matrix(clip.matrix)
        stream.thread_type = "AUTO"
        describe_alike(stream, source)
        return stream

    def write(self, canvas: VideoCanvas) -> None:
        frame, source = self._in_format(canvas), canvas.frame
        scale = (self._clip.stream.time_base or self._base) / self._base
        stated = source.pts if source.pts is not None and self._clip.container is not containers.AVI else None
        if stated is None:
            stated = source.dts if source.dts is not None else source.pts
        duration = max(round((source.duration or 0) * scale), 1)
        pts = self._next or 0 if stated is None else round(stated * scale)
        pts = pts if self._next is None else max(pts, self._last + 1)
        if stated is not None:
            moved = float((pts - stated * scale) * self._base)
            self._moved = moved if self._moved is None else self._moved
            if abs(moved - self._moved) > _ROUNDING:
                self.lost["the uneven times of the frames"] = None
        self._last, self._next, self._durations[pts] = pts, pts + duration, duration
        for extra in source.side_data:
            kind: Any = getattr(extra, "type", extra)  # PyAV 18.1.0 gives the values, later ones the keys
            if (name := kind.name) not in _NO_LOSS and (name, self.encoder.codec) != ("A53_CC", "h264"):
                self.lost[_NAMES.get(name, name.lower().replace("_", " "))] = None
        if source.interlaced_frame:
            self.lost["that it is interlaced"] = None
        frame.pts, frame.time_base, frame.pict_type = pts, self._base, PictureType.NONE
        self._file.mux(self._timed(self._video.encode(frame)))
        self._others.copy_until(pts * self._base)

    def _in_format(self, canvas: VideoCanvas) -> av.VideoFrame:
        frame, wanted = canvas.frame, self.encoder.pixel_format
        if frame.format.name.replace("yuvj", "yuv") == wanted != frame.format.name:
            # A conversion would squeeze the full range.
            same = VideoCanvas(av.VideoFrame(frame.width, frame.height, wanted), None)
            for target, plane in zip(same.planes(), canvas.planes(), strict=True):
                np.copyto(target, plane)
            same.frame.color_range = _FULL_RANGE
            return same.frame
        return frame if frame.format.name == wanted else frame.reformat(format=wanted)

    def _timed(self, packets: list[av.Packet]) -> list[av.Packet]:
        for packet in packets:
            packet.duration = self._durations.pop(packet.pts or 0, packet.duration)
            if self._delay is None:
                self._delay = (packet.pts or 0) - (packet.dts or 0)
        return packets

    def finish(self) -> None:
        packets, source = self._timed(self._video.encode()), self._clip.stream
        if packets and self._container.demuxer == "mov":
            # There the length is the sum of the packets' steps, which come in another order than the frames.
            stated = (
                ((source.start_time or 0) + (source.duration or 0)) * (source.time_base or 0) / self._base
            )
            end, last = max(self._next or 0, round(stated)), packets[-1]
            last.duration = max(end - (self._delay or 0) - (last.dts or 0), 1)
        self._file.mux(packets)
        self._others.copy_until(float("inf"))


def explained(name: Path) -> AbstractContextManager[None]:
    return atomic.explained(name, av.FFmpegError)


@contextmanager
def open_output(draft: Path, name: Path, container: Container) -> Iterator[OutputContainer]:
    with explained(name):
        file = av.open(f"file:{draft}", "w", container.muxer, metadata_errors="surrogateescape")
    try:
        yield file
    except BaseException:
        with suppress(av.FFmpegError, OSError):
            file.close()
        raise
    with explained(name):
        file.close()


def mask_writer(
    file: OutputContainer, name: Path, shape: tuple[int, int], rate: Fraction
) -> Callable[[np.ndarray | None], None]:
    """Takes one mask after another, and None at the end."""
    stream: Any = file.add_stream("ffv1", rate)
    (stream.height, stream.width), stream.pix_fmt = shape, "gray"

    def write(mask: np.ndarray | None) -> None:
        with explained(name):
            file.mux(
                stream.encode(
                    None if mask is None else av.VideoFrame.from_ndarray(mask * np.uint8(255), "gray")
                )
            )

    return write
