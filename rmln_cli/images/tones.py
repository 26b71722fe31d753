"""Whether a picture's values are linear light, and which of them is white."""

from contextlib import suppress
from io import BytesIO

import numpy as np

from rmln_cli.images.picture import Frame, Metadata

_LINEAR_CURVE = 8  # in H.273
# A profile is linear if it shows half of full scale lighter than this, of 255. sRGB gives 128.
_LIGHT_GREY = 170
# A picture whose mean is under this share of its highlights is more likely linear than dark.
_DARK = 0.28
# A lamp or the sun is this many times as bright as the top tenth of the rest: in linear light, and else.
_GLARE = {True: 6, False: 12}


def is_linear(frame: Frame, sample: np.ndarray) -> bool:
    """By what the file says, and else by the `sample` of its known values, as (N, C)."""
    if frame.mosaic:
        return True
    if (stated := _stated(frame.meta)) is not None:
        return stated
    top = float(np.quantile(sample, 0.98)) if sample.size else 0
    if (frame.peak and frame.peak <= 255) or top <= 0 or np.quantile(sample, 0.02) < -0.02 * top:
        return False
    levels = np.unique(sample[:, 0][sample[:, 0] <= top])
    if 12 < len(levels) <= 256 and len(sample) > 8 * len(levels):
        # It has been an 8-bit picture, whose even steps widen towards white if it was made linear.
        low, _, high = map(np.min, np.array_split(np.diff(levels), 3))
        return bool(high > 1.1 * low)
    is_beyond_white = sample.dtype.kind == "f" and np.median(sample) < 1 and sample.max() > 2
    return bool(is_beyond_white or sample.clip(0, top).mean() < _DARK * top)


def white_under_glare(sample: np.ndarray, is_linear: bool) -> float | None:
    """For a type that has no white: that of the picture, if a small glare lies far beyond it."""
    if not sample.size or (limit := _GLARE[is_linear] * float(np.quantile(sample, 0.9))) <= 0:
        return None
    return (
        float(sample[sample <= limit].max())
        if sample.max() > max(limit, 1) and sample.min() > -limit / 50
        else None
    )


def _stated(meta: Metadata) -> bool | None:
    if meta.colours:
        return meta.colours[1] == _LINEAR_CURVE
    if meta.icc:
        from PIL import Image, ImageCms

        with suppress(ImageCms.PyCMSError, OSError):
            profile = ImageCms.ImageCmsProfile(BytesIO(meta.icc))
            mode = "L" if profile.profile.xcolor_space.strip() == "GRAY" else "RGB"
            transform = ImageCms.buildTransform(profile, ImageCms.createProfile("sRGB"), mode, "RGB")
            return bool(
                np.asarray(transform.apply(Image.new(mode, (1, 1), "#808080")))[0, 0, 1] > _LIGHT_GREY
            )
    return None
