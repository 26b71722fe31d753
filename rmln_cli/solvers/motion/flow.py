"""How each pixel moves to another frame, also under a hole, where it is taken from around."""

import threading
from dataclasses import dataclass

import cv2
import numpy as np

from rmln_cli.solvers.motion import grids
from rmln_cli.solvers.problem import Tile, Window, bounding_box

# The flow is measured on at most about this many pixels, and on at least this side.
PIXELS, _LEAST_SIDE = 110_000, 32
# A larger film is measured as if it had this long side.
_LONGEST_SIDE = 1100
# In levels. It is another scene if the frames differ this much after warping, or are this little alike.
_CUT, _UNLIKE, _FLAT = 25, 0.45, 6
# The scene stands still if the flow explains its change no better than this share.
_STILL = 0.93
# In pixels: a flow that its way back misses by this much counts half.
_ASTRAY = 1.0
_local = threading.local()


@dataclass(frozen=True)
class Flow:
    field: np.ndarray  # (h, w, 2), reduced
    shape: tuple[int, int]  # of the frames

    def places(self, window: Window) -> np.ndarray:
        """Where each pixel of the window lies in the other frame."""
        own = grids.places(window)
        if self.field.shape[:2] == self.shape:
            return own + self.field[window]
        zoom = np.divide(self.field.shape[1::-1], self.shape[::-1], dtype=np.float32)
        return own + grids.at(self.field, (own + 0.5) * zoom - 0.5, cv2.INTER_LINEAR) / zoom


def reduced_shape(shape: tuple[int, ...], whole: tuple[int, ...]) -> tuple[int, int]:
    """For a window of this `shape` in frames of the other."""
    zoom = min((PIXELS / shape[0] / shape[1]) ** 0.5, _LONGEST_SIDE / max(whole), 1)
    return max(round(shape[0] * zoom), _LEAST_SIDE), max(round(shape[1] * zoom), _LEAST_SIDE)


def measure(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """From one 8-bit grey picture to the other, by dense inverse search (Kroeger and others, 2016)."""
    if not hasattr(_local, "search"):
        _local.search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    return _local.search.calc(one, other, None)


def is_cut(one: np.ndarray, other: np.ndarray, field: np.ndarray, seen: np.ndarray) -> bool:
    where = (
        2 * grids.places((slice(0, (len(one) + 1) // 2), slice(0, (one.shape[1] + 1) // 2))) + field[::2, ::2]
    )
    if np.count_nonzero(seen := seen[::2, ::2] & grids.are_inside(where, one.shape)) < _LEAST_SIDE:
        return False
    ours, theirs = (
        one[::2, ::2][seen].astype(np.float32),
        grids.at(other[..., None], where, cv2.INTER_LINEAR)[seen, 0],
    )
    if np.median(np.abs(ours - theirs)) > _CUT:
        return True
    spread = ours.var() + theirs.var()
    return bool(spread > 2 * _FLAT**2 and 1 - (ours - theirs).var() / spread < _UNLIKE)


def _bars(one: np.ndarray, other: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Rows and columns that are flat in both frames, as round a letterbox. They match across any cut."""
    high, low = np.where(seen, np.maximum(one, other), 0), np.where(seen, np.minimum(one, other), 255)
    rows, columns = (high.max(axis) <= low.min(axis).astype(int) + _FLAT for axis in (1, 0))
    return grids.grown(rows[:, None] | columns, 2)


def between(
    greys: tuple[np.ndarray, np.ndarray],
    holes: tuple[np.ndarray, np.ndarray],
    margin: int,
    shape: tuple[int, int],
) -> tuple[Flow, Flow] | None:
    """There and back, or None at a cut. Within `margin` of a hole, what is measured is not believed."""
    doubted = grids.grown(holes[0] | holes[1], margin)
    fields = measure(*greys), measure(*greys[::-1])
    if is_cut(*greys, fields[0], ~doubted & ~_bars(*greys, ~doubted)):
        return None
    if box := bounding_box(doubted[..., None]):
        window = Tile.around(box, 12, doubted.shape).window
        done = [_completed(greys[::way], fields[::way], doubted, window) for way in (1, -1)]
        fields[0][window], fields[1][window] = done
    return Flow(fields[0], shape), Flow(fields[1], shape)


def _completed(
    greys: tuple[np.ndarray, ...], fields: tuple[np.ndarray, ...], doubted: np.ndarray, window: Window
) -> np.ndarray:
    own, seen = fields[0][window], ~doubted[window]
    where = grids.places(window) + own
    seen &= ~grids.holds_at(doubted, where)
    if not seen.any():
        return own
    here = greys[0][window].astype(np.float32)
    moved, unmoved = (
        np.abs(here - one) for one in (grids.at(greys[1][..., None], where)[..., 0], greys[1][window])
    )
    if moved[seen].mean() >= _STILL * unmoved[seen].mean():
        return np.zeros_like(own)
    astray = 2 * grids.squares(own + grids.at(fields[1], where, cv2.INTER_LINEAR))[..., 0]
    weights = seen / (1 + astray / _ASTRAY**2)
    plane = _plane(own, weights)
    return plane + grids.membrane(own - plane, weights)


def _plane(field: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The affine flow that most of it follows. A membrane alone would flatten a zoom."""
    places = grids.places((slice(0, len(field)), slice(0, field.shape[1]))) / max(field.shape) - 0.5
    basis = np.dstack([places, np.ones_like(weights, np.float32)])
    some, flows, weights = (
        basis[::3, ::3].reshape(-1, 3),
        field[::3, ::3].reshape(-1, 2),
        weights[::3, ::3].ravel(),
    )
    trust = weights
    for _ in range(4):
        fit = np.linalg.solve(some.T * trust @ some + np.diag([1e-3, 1e-3, 1e-6]), some.T * trust @ flows)
        trust = weights / (0.1 + ((some @ fit - flows) ** 2).sum(axis=1))
    return basis @ fit.astype(np.float32)
