"""Turn the channels into components that vary independently, so that each may get a filter of its own.

Most of a picture's detail is common to its channels and lands in the first component. The others are
nearly empty and are filtered hard, which carries what is known in one channel over to the rest.
"""

from dataclasses import dataclass

import numpy as np

# About this many pixels are enough to estimate the channels' covariance.
SAMPLE = 20_000
# A component is weak below this share of the first one's detail.
STRONG = 0.1


@dataclass(frozen=True)
class Components:
    axes: np.ndarray
    """(C, C): each row is a component's share of the channels. The strongest comes first."""
    detail: np.ndarray
    """Each component's mean squared difference between neighbouring pixels."""

    @classmethod
    def of(cls, planes: np.ndarray) -> "Components":
        every = max(planes[0].size // SAMPLE, 1) | 1
        centre = planes[:, :-1:every, :-1]
        covariance = np.zeros((len(planes), len(planes)))
        for neighbour in (planes[:, 1::every, :-1], planes[:, :-1:every, 1:]):
            slopes = (neighbour - centre).reshape(len(planes), -1)
            covariance += slopes @ slopes.T / max(2 * slopes.shape[1], 1)
        detail, vectors = np.linalg.eigh(covariance)
        return cls(np.ascontiguousarray(vectors.T[::-1], np.float32), detail[::-1].clip(0))

    @property
    def strong(self) -> int:
        """How many components hold detail of their own."""
        return max(int(np.count_nonzero(self.detail > STRONG * self.detail[0])), 1)

    def split(self, planes: np.ndarray) -> np.ndarray:
        return _mix(self.axes, planes)

    def join(self, planes: np.ndarray) -> np.ndarray:
        return _mix(self.axes.T, planes)


def _mix(matrix: np.ndarray, planes: np.ndarray) -> np.ndarray:
    return (matrix @ planes.reshape(len(planes), -1)).reshape(len(matrix), *planes.shape[1:])
