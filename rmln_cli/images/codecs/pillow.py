"""What the formats that Pillow decodes have in common."""

from typing import Any, BinaryIO

import imageio.v3 as iio
import numpy as np
from PIL import Image

from rmln_cli.images.orientation import exif_orientation
from rmln_cli.images.picture import Frame, Metadata, SizeCheck

EXIF_PREFIX = b"Exif\0\0"

# Our own limit, which the user can change, is checked instead.
Image.MAX_IMAGE_PIXELS = None


def open_image(stream: BinaryIO, format: str, check_size: SizeCheck, animated: bool = False) -> Image.Image:
    """Read the header and check the size; no pixel is decoded yet."""
    try:
        image = Image.open(stream, formats=[format])
    except Image.UnidentifiedImageError:
        raise ValueError("its header cannot be read") from None
    check_size(*image.size, image.width * image.height)
    if animated:
        check_size(*image.size, image.width * image.height * getattr(image, "n_frames", 1))
    return image


def read_still(stream: BinaryIO) -> np.ndarray:
    """The first frame, as stored."""
    stream.seek(0)
    return iio.imread(stream.read(), plugin="pillow", index=0, writeable_output=False)


def write_still(frame: Frame, suffix: str, **options: Any) -> bytes:
    pixels = frame.pixels[..., 0] if frame.pixels.shape[2] == 1 else frame.pixels
    mode = "CMYK" if frame.model == "cmyk" else None
    return iio.imwrite(
        "<bytes>", pixels, plugin="pillow", extension=suffix, mode=mode, is_batch=False, **options
    )


def metadata_of(image: Image.Image, **fields: Any) -> Metadata:
    exif = image.info.get("exif", b"").removeprefix(EXIF_PREFIX) or None
    return Metadata(
        icc=image.info.get("icc_profile") or None,
        exif=exif,
        xmp=image.info.get("xmp") or None,
        comment=image.info.get("comment") or None,
        orientation=exif_orientation(exif),
        **fields,
    )
