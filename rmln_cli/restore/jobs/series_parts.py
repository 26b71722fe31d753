"""Cut a long series into parts, and choose the other frames that each must see."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from rmln_cli.restore.fill.frames import MOST_CHANNELS

# A part has about this many values, but a number of frames within these limits.
VALUES, FRAMES = 8_000_000, (6, 96)
# On each side of a part this many frames are read, and as many again for places that it never shows.
BESIDE = 3


def cut(count: int, height: int, width: int, bands: int) -> list[range]:
    """So that each part, with the frames beside it, is solved in one go."""
    most = min(VALUES // (height * width * bands), MOST_CHANNELS // bands - 4 * BESIDE)
    ends = np.linspace(0, count, -(-count // int(np.clip(most, *FRAMES))) + 1).astype(int).tolist()
    return [range(*pair) for pair in pairwise(ends)]


def frames_to_read(parts: Sequence[range], seen: Iterable[tuple[np.ndarray, np.ndarray]]) -> list[list[int]]:
    """For each part, from the (H, W, C) values that are known and those that are wanted in each frame."""
    # By part and side: of how many of the places that it lacks a frame has the nearest value.
    votes = [(Counter[int](), Counter[int]()) for _ in parts]
    frames, live = iter(seen), []
    latest = since = np.full((1, 1, 1), -1, np.int32)  # a place's last known frame; the first part to lack it
    for number, part in enumerate(parts):
        is_wanted = np.zeros((1, 1, 1), bool)
        for frame, (known, wanted) in zip(part, frames, strict=False):
            live.append(known.any(axis=(0, 1)))
            for first, count in _counted(since, known & (since >= 0)).items():
                for _, after in votes[first:number]:
                    after[frame] += count
            latest, since = np.where(known, np.int32(frame), latest), np.where(known, -1, since)
            is_wanted = is_wanted | wanted
        lacks = is_wanted & (latest < part.start)
        votes[number][0].update(_counted(latest, lacks & (latest >= 0)))
        since = np.where(lacks & (since < 0), np.int32(number), since)
    return [_with_others(part, np.array(live), own) for part, own in zip(parts, votes, strict=True)]


def _counted(values: np.ndarray, where: np.ndarray) -> dict[int, int]:
    found, counts = np.unique(np.broadcast_to(values, where.shape)[where], return_counts=True)
    return dict(zip(found.tolist(), counts.tolist(), strict=True))


def _with_others(part: range, live: np.ndarray, votes: Sequence[Counter[int]]) -> list[int]:
    """`live` says which bands of each frame have a known value. Frames with none are passed over."""
    chosen = set(part)
    for side, voted in zip(
        (np.arange(part.start)[::-1], np.arange(part.stop, len(live))), votes, strict=True
    ):
        chosen.update(side[live[side].any(axis=1)][:BESIDE].tolist())
        chosen.update(int(side[band.argmax()]) for band in live[side].T if band.any())
        chosen.update([frame for frame, _ in voted.most_common() if frame not in chosen][:BESIDE])
    return sorted(chosen)
