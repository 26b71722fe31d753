"""A logo on real clips, beside ffmpeg's delogo; or with --speed, the time and memory of one in 1080p.

    python benchmarks/video.py CLIP... [--speed]

It needs `ffmpeg` on the PATH. The logo is a drawn box, so the clip itself is the truth.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import av
import numpy as np
from common import print_table, psnr, timed
from size import run

from rmln_cli import inpaint, inpaint_video

FRAMES, WIDTH, HEIGHT = 60, 640, 360
X, Y, W, H = 380, 200, 100, 44
LENGTHS = 80, 800


def read(path: Path) -> np.ndarray:
    """From its middle, since many clips open on an empty scene."""
    with av.open(str(path)) as clip:
        start = max((clip.streams.video[0].frames - FRAMES) // 2, 0)
        frames = islice(clip.decode(video=0), start, start + FRAMES)
        return np.array([frame.to_ndarray(width=WIDTH, height=HEIGHT, format="rgb24") for frame in frames])


def ffmpeg(words: str, *more: object, given: bytes | None = None) -> bytes:
    command = ["ffmpeg", "-v", "error", "-y", *map(str, more), *words.split()]
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout


def delogo(frames: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Its box includes the line of pixels that it fills from."""
    raw = "-f rawvideo -pix_fmt rgb24"
    box = f"format=yuv444p,delogo={X - 1}:{Y - 1}:{W + 2}:{H + 2}"
    result = ffmpeg(f"{raw} -s {WIDTH}x{HEIGHT} -i - -vf {box} {raw} -", given=frames.tobytes())
    return np.frombuffer(result, np.uint8).reshape(frames.shape)


FILLS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "rmln": inpaint_video,
    "rmln, each frame alone": lambda frames, hole: np.array([inpaint(frame, hole) for frame in frames]),
    "ffmpeg's delogo": delogo,
}


def quality(paths: list[Path]) -> None:
    hole, clips, rows = np.zeros((HEIGHT, WIDTH), bool), list(map(read, paths)), []
    hole[Y : Y + H, X : X + W] = True
    for name, fill in FILLS.items():
        pairs = [(fill(clip * ~hole[..., None], hole)[:, hole], clip[:, hole]) for clip in clips]
        scores = [psnr(*pair) for pair in pairs]
        flicker = np.mean(
            [np.abs(np.diff(ours - truth.astype(float), axis=0)).mean() for ours, truth in pairs]
        )
        rows.append((name, f"{np.mean(scores):.1f}", f"{min(scores):.1f}", f"{flicker:.1f}"))
    print_table(("Fill", "PSNR", "The worst clip", "Flicker"), rows)


def speed(path: Path) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for length in LENGTHS:
            scaled = f"-an -frames:v {length} -s 1920x1080 -pix_fmt yuv420p -preset faster {folder}/in.mp4"
            ffmpeg(scaled, "-stream_loop", -1, "-i", path)
            plain = timed(lambda: ffmpeg(f"-i {folder}/in.mp4 -crf 14 -preset faster {folder}/plain.mp4"))[1]
            seconds, peak = run(folder, "in.mp4 --block 1400,800,200,80", "out.mp4")
            rows.append((length, f"{seconds:.1f}", f"{seconds / plain:.1f}", f"{peak:.0f}"))
    print_table(("Frames", "Seconds", "Time / decoding and encoding alone", "Peak MB"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--speed", action="store_true")
    args = parser.parse_args()
    speed(args.clips[0]) if args.speed else quality(args.clips)


if __name__ == "__main__":
    main()
