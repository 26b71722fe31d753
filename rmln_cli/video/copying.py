"""Carry a clip's other streams over: sound, subtitles, covers and attachments."""

from fractions import Fraction
from io import BytesIO
from mimetypes import guess_type
from typing import Any

import av
from av.container import OutputContainer
from av.stream import Disposition

from rmln_cli.video import containers
from rmln_cli.video.containers import Container
from rmln_cli.video.reading import Clip

# In seconds. So much sound before the start is kept, since its decoder needs to warm up.
_LEAD_IN = 0.05


class Copier:
    def __init__(
        self, file: OutputContainer, clip: Clip, container: Container, lost: dict[str, None]
    ) -> None:
        """What cannot be carried over is named in `lost`."""
        self._file, self._clip, self._container, self._lost = file, clip, container, lost
        self._copies: dict[int, Any] = {}
        self._as_text: set[int] = set()

    def add(self, source: Any) -> None:
        if source.type == "data" and self._clip.file.chapters() and "timecode" not in source.metadata:
            return  # an MP4's track of chapters is made anew
        if source.type == "data" and "timecode" in source.metadata:
            return  # and so is its timecode, from the video's tag
        is_matroska = self._container is containers.MKV
        if is_matroska and (cover := self._cover(source)):
            name = source.metadata.get(
                "filename", f"cover.{source.codec_context.name.replace('mjpeg', 'jpg')}"
            )
            self._file.add_attachment(
                name, source.metadata.get("mimetype") or guess_type(name)[0] or "", cover
            )
        elif is_matroska and source.codec_context and source.codec_context.name == "mov_text":
            self._copies[source.index] = self._file.add_mux_stream("srt")
            self._copies[source.index].time_base = source.time_base
            describe_alike(self._copies[source.index], source)
            self._as_text.add(source.index)
        elif _fits(source, self._container):
            self._copies[source.index] = self._file.add_stream_from_template(source, opaque=True)
            describe_alike(self._copies[source.index], source)
        else:
            codec = f" ({source.codec_context.name})" if source.codec_context else ""
            self._lost[f"the {source.type} stream {source.index}{codec}"] = None

    def _cover(self, source: Any) -> bytes | None:
        """It comes as a stream, but Matroska holds it as a file."""
        packets = (bytes(one) for one in self._clip.others if one.stream_index == source.index)
        return next(packets, None) if source.disposition & Disposition.attached_pic else None

    def copy_until(self, until: Fraction | float) -> None:
        others = self._clip.others
        while others and (others[0].dts or others[0].pts or 0) * others[0].time_base <= until:
            if (packet := others.popleft()).stream_index in self._copies and not self._is_trimmed(packet):
                self._copy(packet)

    def _copy(self, packet: av.Packet) -> None:
        if (index := packet.stream_index) in self._as_text:
            # MP4's subtitles are a length, the words and then their styles.
            stored = bytes(packet)
            if not (words := stored[2 : 2 + int.from_bytes(stored[:2])]):
                return
            if len(stored) > 2 + len(words):
                self._lost["the styles of the subtitles"] = None
            times, packet = (packet.pts, packet.dts, packet.duration, packet.time_base), av.Packet(words)
            packet.pts, packet.dts, packet.duration, packet.time_base = times
        packet.stream = self._copies[index]
        self._file.mux(packet)

    def _is_trimmed(self, packet: av.Packet) -> bool:
        """An MP4 may hold sound from before its start. Other containers would play it."""
        if self._container.demuxer == "mov" or packet.stream.type != "audio":
            return False
        return packet.is_discard and (packet.pts or 0) * packet.time_base < -_LEAD_IN


def describe_alike(stream: Any, source: Any) -> None:
    stale = ("encoder", "duration", "bps", "number_of", "_statistics")
    stream.metadata.update(
        {key: text for key, text in source.metadata.items() if not key.lower().startswith(stale)}
    )
    stream.disposition = source.disposition


def _fits(source: Any, container: Container) -> bool:
    """Only the muxer knows, once it writes its header."""
    try:
        with av.open(BytesIO(), "w", container.muxer) as trial:
            trial.add_stream("libvpx-vp9" if container is containers.WEBM else "mpeg4", 25)
            trial.add_stream_from_template(source, opaque=True).disposition = source.disposition
            trial.start_encoding()
    except (ValueError, av.FFmpegError):
        return False
    return True
