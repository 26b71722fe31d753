"""Between sRGB and other ways to store a colour. All values are (..., C) floats, and white is 1."""

from typing import Literal

import numpy as np

# Lab's axes are held as L / 100, and (a + 128) / 255.
Space = Literal["Lab", "YCbCr"]

# From linear sRGB to XYZ as shares of D50's white, which is that of Lab in TIFF and in ICC profiles.
_TO_XYZ = np.array([[0.45225, 0.39936, 0.14839], [0.22250, 0.71688, 0.06062], [0.01688, 0.11767, 0.86545]])
_TO_LAB = np.array([[0, 1.16, 0], [500 / 255, -500 / 255, 0], [0, 200 / 255, -200 / 255]])
_TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
_NEUTRAL = 128 / 255
_LAB_BLACK, _YCBCR_BLACK = np.array([-0.16, _NEUTRAL, _NEUTRAL]), np.array([0, _NEUTRAL, _NEUTRAL])
_KNEE = 6 / 29


def encoded(light: np.ndarray) -> np.ndarray:
    """sRGB's curve."""
    return np.where(light < 0.0031308, 12.92 * light, 1.055 * light.clip(0) ** (1 / 2.4) - 0.055)


def linear(values: np.ndarray) -> np.ndarray:
    return np.where(values < 0.04045, values / 12.92, ((values.clip(0) + 0.055) / 1.055) ** 2.4)


def to_rgb(values: np.ndarray, space: Space) -> np.ndarray:
    """Colours that sRGB lacks come out beyond 0..1."""
    if space == "YCbCr":
        return (values - _YCBCR_BLACK) @ np.linalg.inv(_TO_YCBCR).T
    roots = (values - _LAB_BLACK) @ np.linalg.inv(_TO_LAB).T
    xyz = np.where(roots > _KNEE, roots**3, 3 * _KNEE**2 * (roots - 4 / 29))
    return encoded(xyz @ np.linalg.inv(_TO_XYZ).T)


def from_rgb(rgb: np.ndarray, space: Space) -> np.ndarray:
    if space == "YCbCr":
        return rgb @ _TO_YCBCR.T + _YCBCR_BLACK
    xyz = linear(rgb) @ _TO_XYZ.T
    return np.where(xyz > _KNEE**3, np.cbrt(xyz), xyz / (3 * _KNEE**2) + 4 / 29) @ _TO_LAB.T + _LAB_BLACK


def inks_to_rgb(inks: np.ndarray) -> np.ndarray:
    """By formula, without a profile."""
    return (1 - inks[..., :3]) * (1 - inks[..., 3:])


def inks_for(rgb: np.ndarray, inks: np.ndarray) -> np.ndarray:
    """The inks of that colour which are nearest to `inks`. Black gives way only where it has to."""
    black = np.minimum(inks[..., 3:], 1 - rgb.max(axis=-1, keepdims=True))
    return np.concatenate([1 - rgb / (1 - black).clip(1e-6), black], axis=-1)
