"""Decode a video file, and keep what else it holds for the output."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition

from rmln_cli.errors import InputError
from rmln_cli.images.files.ledger import Ledger
from rmln_cli.video import containers, structure
from rmln_cli.video.canvas import VideoCanvas
from rmln_cli.video.containers import Container


class Clip:
    def __init__(
        self, file: InputContainer, container: Container, ledger: Ledger, keeps_others: bool
    ) -> None:
        self.file, self.container = file, container
        moving = [one for one in file.streams.video if not one.disposition & Disposition.attached_pic]
        if not moving:
            raise InputError("holds no video")
        self.stream = next((one for one in moving if one.disposition & Disposition.default), moving[0])
        self.other_videos = [one.index for one in moving if one is not self.stream]
        if not (decoder := self.stream.codec_context):
            raise InputError("holds video in a codec that cannot be decoded")
        ledger.admit(decoder.width, decoder.height)
        self._decoder = _with_alpha(self.stream) or decoder
        self._decoder.thread_type = "AUTO"
        self.others: deque[av.Packet] = deque(maxlen=None if keeps_others else 0)
        """The packets of the other streams, as far as the file has been read."""
        self._frames = self._decode()
        if not (first := next(self._frames, None)):
            raise InputError("holds no frame")
        self.first, self.is_cropped = first, False
        matrix = first.side_data.get("DISPLAYMATRIX")
        self.matrix = tuple(np.frombuffer(matrix, np.int32).tolist()) if matrix else None

    @property
    def count(self) -> int:
        """About how many frames it has."""
        return self.stream.frames or round(
            (self.file.duration or 0) / av.time_base * (self.stream.guessed_rate or 25)
        )

    def _decode(self) -> Iterator[av.VideoFrame]:
        with _explained(self.container):
            for packet in self.file.demux():
                if packet.is_corrupt:
                    raise InputError(f"damaged {self.container.label} file (a packet is cut short)")
                if packet.stream is self.stream:
                    yield from self._decoder.decode(packet)
                elif packet.size:
                    self.others.append(packet)

    def canvases(self) -> Iterator[VideoCanvas]:
        first = self.first
        for number, frame in enumerate(chain([first], self._frames), 1):
            if (frame.width, frame.height, frame.format.name) != (
                first.width,
                first.height,
                first.format.name,
            ):
                raise InputError(f"changes its size or pixel format at frame {number}; cut it there first")
            if frame.is_corrupt:
                raise InputError(
                    f"damaged {self.container.label} file (frame {number} cannot be decoded whole)"
                )
            yield VideoCanvas(frame, self.matrix)


def _with_alpha(stream: av.VideoStream) -> Any:
    """WebM keeps transparency beside the picture, where only libvpx looks."""
    name = {"vp8": "libvpx", "vp9": "libvpx-vp9"}.get(stream.codec_context.name)
    has_alpha = any(key.lower() == "alpha_mode" and text == "1" for key, text in stream.metadata.items())
    return av.CodecContext.create(name, "r") if name and has_alpha else None


@contextmanager
def _explained(container: Container) -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise InputError(f"damaged or unsupported {container.label} file ({error.strerror})") from error


@contextmanager
def open_clip(source: Path | bytes, max_megapixels: float, keeps_others: bool = False) -> Iterator[Clip]:
    """The decoder gets bytes, is told their kind, and may use no protocol: it can open nothing else."""
    container = containers.by_content(source)
    assert container
    with containers.open_binary(source) as stream:
        if fault := structure.fault_of(stream, container):
            raise InputError(f"damaged {container.label} file ({fault})")
        ledger = Ledger(stream, max_megapixels)
        with _explained(container):
            file = av.open(
                stream,
                "r",
                container.demuxer,
                container_options={"protocol_whitelist": "none"},
                metadata_errors="surrogateescape",
            )
        with file:
            clip = Clip(file, container, ledger, keeps_others)
            with containers.open_binary(source) as again:
                clip.is_cropped = structure.is_cropped(
                    again, container, (clip.first.width, clip.first.height)
                )
            yield clip
