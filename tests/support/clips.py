"""Make and read small video files. Importing this skips the tests if PyAV is absent."""

from fractions import Fraction

import numpy as np
import pytest

av = pytest.importorskip("av")

BLOCK, HOLE = "--block 50,36,30,24", np.s_[:, 36:60, 50:80]
TIMES = np.cumsum([0, *[40, 40, 100] * 4])[:12].tolist()


def make(path, frames, codec="libx264", format="yuv420p", rotation=0, sound=None, **options):
    with av.open(str(path), "w", container_options=options) as file:
        video = file.add_stream(codec, 25, {"x265-params": "log-level=none", "crf": "10", "b": "20M"})
        (video.height, video.width), video.pix_fmt = frames.shape[1:3], format
        video.time_base = video.codec_context.time_base = base = Fraction(
            1, 50 if path.suffix == ".avi" else 1000
        )
        video.codec_context.color_primaries = video.codec_context.color_trc = 1
        if rotation:
            video.set_display_rotation(rotation)
        if sound:
            audio = file.add_stream(sound, 48000, layout="mono")
            audio.metadata["language"], file.metadata["title"] = "deu", "A cat"
            file.set_chapters(
                [
                    {
                        "id": 1,
                        "start": 0,
                        "end": 300,
                        "time_base": Fraction(1, 1000),
                        "metadata": {"title": "One"},
                    }
                ]
            )
        for pixels, time in zip(frames, TIMES if len(frames) == 12 else range(0, 10**6, 40), strict=False):
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), "rgb24").reformat(format=format)
            frame.pts, frame.time_base = round(time / 1000 / base), base
            frame.color_primaries = frame.color_trc = 1
            file.mux(video.encode(frame))
        file.mux(video.encode())
        if sound:
            tone = av.AudioFrame.from_ndarray(
                np.sin(np.arange(28800, dtype=np.float32))[None] / 4, "flt", "mono"
            )
            tone.sample_rate, tone.pts = 48000, 0
            file.mux([*audio.encode(tone), *audio.encode()])


def decoded(path):
    with av.open(str(path)) as file:
        return list(file.decode(video=0))


def rgb(path):
    return np.array([frame.to_ndarray(format="rgb24") for frame in decoded(path)], int)


def contents(path):
    first = decoded(path)[0]
    with av.open(str(path)) as file:
        return {
            "codecs": [one.codec_context.name for one in file.streams if one.codec_context],
            "sound": [bytes(packet) for packet in file.demux() if packet.stream.type == "audio"],
            "tags": (file.metadata.get("title"), [one.language for one in file.streams.audio]),
            "chapters": [one["metadata"] for one in file.chapters()],
            "times": [round(frame.time, 3) for frame in decoded(path)],
            "frames": (first.format.name, first.rotation, first.color_primaries, first.color_trc),
        }


def stamped(film):
    film = film.copy()
    film[:, 40:56, 54:76] = 255
    return film
