"""What the formats that Pillow decodes have in common."""

from io import BytesIO
from typing import Any

import imageio.v3 as iio
import numpy as np
from PIL import Image, ImageFile

from rmln_cli.images.picture import Frame

# Our own limit, which the user can change, is checked instead.
Image.MAX_IMAGE_PIXELS = None


def open_image(data: bytes, format: str) -> ImageFile.ImageFile:
    """Read the header; no pixel is decoded yet."""
    try:
        return Image.open(BytesIO(data), formats=[format])
    except Image.UnidentifiedImageError:
        raise ValueError("its header cannot be read") from None


def read_still(data: bytes) -> np.ndarray:
    """The first frame, as stored."""
    return iio.imread(data, plugin="pillow", index=0, writeable_output=False)


def write_still(frame: Frame, suffix: str, **options: Any) -> bytes:
    pixels = frame.pixels[..., 0] if frame.pixels.shape[2] == 1 else frame.pixels
    mode = "CMYK" if frame.model == "cmyk" else None
    return iio.imwrite(
        "<bytes>", pixels, plugin="pillow", extension=suffix, mode=mode, is_batch=False, **options
    )
