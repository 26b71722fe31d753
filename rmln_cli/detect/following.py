"""Follow one thing through a film, also past what hides it for a while."""

import numpy as np
from scipy import ndimage

from rmln_cli.detect.dust.network_input import Exposure
from rmln_cli.detect.objects import Thing, at_full_size, shown
from rmln_cli.models import files, sam2_video
from rmln_cli.models.catalogue import SAM2
from rmln_cli.solvers.problem import Problem, Run, Window, bounding_box

# The model sees this many times the thing's size, and at least this share of the picture's long side.
SURROUNDINGS, LEAST_SHARE = 4, 0.4
# What blurs with its motion is in doubt, and should go too.
LOG_ODDS = -1.5


class Follower:
    def __init__(self, first: Problem, thing: Thing, run: Run) -> None:
        self._exposure, self._shape, self._side = Exposure.of(first), first.shape, 0
        self._view = self._around(mask := thing.mask(self._shape))
        # With its rim it is no thing to the model, which then soon loses it.
        depths = ndimage.distance_transform_edt(mask[self._view])
        bare = depths > min(thing.rim, depths.max() / 2)
        path = files.require(SAM2, run.report, None)
        self._tracker = sam2_video.Tracker(path, self._shown(first), bare, run.pool.size)

    def mask(self, frame: Problem) -> np.ndarray | None:
        """Of the next frame. None while the thing is out of sight."""
        odds = self._tracker.log_odds(self._shown(frame))
        if odds.max() <= 0:
            return None
        mask = at_full_size(odds - LOG_ODDS, self._view).mask(self._shape)
        self._view = self._around(mask)
        return mask

    def _around(self, mask: np.ndarray) -> Window:
        """The view moves with the thing. It never shrinks, since the thing may be half hidden."""
        box = bounding_box(mask[..., None]) or (slice(0, self._shape[0]), slice(0, self._shape[1]))
        size = max(side.stop - side.start for side in box)
        self._side = max(
            self._side, SURROUNDINGS * size, round(LEAST_SHARE * max(self._shape)), sam2_video.SIDE
        )
        rows, columns = (
            slice(start, min(start + self._side, whole))
            for side, whole in zip(box, self._shape, strict=True)
            for start in [max(min((side.start + side.stop - self._side) // 2, whole - self._side), 0)]
        )
        return rows, columns

    def _shown(self, frame: Problem) -> np.ndarray:
        return shown(frame.crop(self._view), self._exposure, sam2_video.SIDE)
