"""Turn a picture into the bytes of a file, and say what the format could not hold."""

from dataclasses import replace

from rmln_cli.errors import InputError
from rmln_cli.images.convert import fit
from rmln_cli.images.formats import Format
from rmln_cli.images.orientation import to_stored
from rmln_cli.images.picture import Encoded, Picture, size_text


def check_fits(picture: Picture, format: Format) -> None:
    """Refuse a picture that is too large for the format; cheap enough to call before any work."""
    for frame in picture.frames:
        if max(frame.shape) > format.longest_side:
            raise InputError(
                f"{format.label} holds at most {format.longest_side} pixels a side, and the picture is "
                f"{size_text(frame.shape)}; write a PNG or a TIFF"
            )


def encode_picture(picture: Picture, format: Format) -> Encoded:
    """Encode in the source's own layout if the format is the same, else convert as little as possible."""
    check_fits(picture, format)
    warnings = [f"not carried over: {', '.join(picture.unread)}"] if picture.unread else []
    converted = False
    if picture.format == format.name:
        fitted = replace(picture, frames=tuple(map(to_stored, picture.frames)))
    else:
        fitted, lost = fit(picture, format)
        converted = len(fitted.frames) != len(picture.frames) or any(
            new.pixels is not old.pixels for new, old in zip(fitted.frames, picture.frames, strict=True)
        )
        if lost:
            warnings.append(f"not kept in {format.label}: {', '.join(lost)}")
    try:
        encoded: Encoded = format.codec.encode(replace(fitted, suffix=format.suffix))
    except (OSError, RuntimeError, TypeError, ValueError) as error:  # a layout that the library refuses
        raise InputError(f"cannot be written as {format.label} ({' '.join(str(error).split())})") from error
    return Encoded(encoded.data, (*warnings, *encoded.warnings), encoded.exact and not converted)
