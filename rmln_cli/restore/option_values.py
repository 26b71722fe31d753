"""Check the values of options, as typed on a command line or passed from Python."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Number
from typing import Any, Literal

from rmln_cli.detect.registry import DETECTORS
from rmln_cli.errors import InputError
from rmln_cli.images.masks.draw import Block, Percent, Point
from rmln_cli.restore.options import Areas, Blocks, Settings
from rmln_cli.wording import did_you_mean

_HEX_COLOUR = re.compile(r"#?([0-9a-f]{6})|#([0-9a-f]{3})")
_NUMBERS = re.compile(r"[-+.%\d\s]*(,[-+.%\d\s]*)+")


def _number(value: object) -> float:
    """NaN for whatever is not one, so that a check of the range refuses it."""
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return math.nan


def share(flag: str, value: float | str) -> float:
    """0.5, or 50%."""
    text = str(value).strip()
    number = round(_number(text[:-1]) / 100, 12) if text.endswith("%") else _number(value)
    if not 0 <= number <= 1:
        hint = f"; did you mean {text}%?" if 1 < number <= 100 and "%" not in text else ""
        raise InputError(f"{flag} must be between 0 and 1, or a percentage, not {text}{hint}")
    return number


def whole(flag: str, value: object, least: int = 0) -> int:
    number = _number(value)
    if not (number >= least and number.is_integer()):
        raise InputError(f"{flag} must be a whole number of at least {least}, not {value}")
    return int(value) if isinstance(value, int) else int(number)


def megapixels(value: float | str) -> float:
    if not _number(value) >= 0:
        raise InputError(f"--max-megapixels must be a number of at least 0, not {value}")
    return _number(value)


def _lengths(value: str | Iterable[int | str], flag: str, counts: tuple[int, ...]) -> tuple[Any, ...]:
    text = value if isinstance(value, str) else ",".join(map(str, value))
    try:
        found = [
            Percent(float(word[:-1])) if word.endswith("%") else int(word)
            for word in map(str.strip, text.split(","))
        ]
    except ValueError:
        found = []
    amounts = [one.amount if isinstance(one, Percent) else one for one in found]
    if len(found) not in counts or not all(map(math.isfinite, amounts)):
        form = "X,Y or X,Y,W,H as" if 2 in counts else "X,Y,W,H as four"
        raise InputError(f"{flag} takes {form} whole numbers or percentages, not {text!r}")
    if min(amounts[2:], default=1) <= 0:
        raise InputError(f"{flag} {text}: W and H must be at least 1, or over 0%")
    return tuple(found)


def _block(value: str | Iterable[int | str], flag: str = "--block") -> Block:
    return _lengths(value, flag, (4,))


def _one_or_more(value: Areas | None) -> list[Any]:
    """Rectangles, each as text or as its numbers."""
    items: list[Any] = (
        [] if value is None else [value] if isinstance(value, str | os.PathLike) else list(value)
    )
    is_one = any(isinstance(item, Number) for item in items) or (
        len(items) > 1 and all(map(_is_percentage, items))
    )
    return [items] if is_one else items


def _is_percentage(item: object) -> bool:
    return isinstance(item, str) and item.endswith("%") and "," not in item


def blocks(value: Blocks | None) -> tuple[Block, ...]:
    return tuple(map(_block, _one_or_more(value)))


def objects(value: Blocks | None) -> tuple[Block | Point, ...]:
    return tuple(_lengths(item, "--object", (2, 4)) for item in _one_or_more(value))


def _kind(text: str) -> str:
    name = str(text).strip().lower()
    if name in DETECTORS:
        return name
    if colour := _HEX_COLOUR.fullmatch(name):
        return "#" + (colour[1] or "".join(2 * digit for digit in colour[2]))
    from PIL.ImageColor import colormap

    if name in colormap:
        return name
    hint = did_you_mean(name, DETECTORS) or did_you_mean(name, colormap)
    hint = " (for several, repeat --detect)" if "," in name else hint
    raise InputError(
        f"--detect takes {', '.join(DETECTORS)} or a colour such as red or '#ff00ff', not {text!r}{hint}"
    )


def kinds(value: str | Sequence[str] | None) -> tuple[str, ...]:
    """What `--detect` names: a detector, a colour's name, or a colour as #rrggbb."""
    return tuple(dict.fromkeys(map(_kind, [value] if isinstance(value, str) else value or ())))


def settings(value: Settings | None) -> dict[str, Any]:
    """A mapping, or assignments as in `--set NAME=VALUE`."""
    if isinstance(value, Mapping):
        return dict(value)
    found = {}
    for assignment in [value] if isinstance(value, str) else value or ():
        name, _, text = map(str.strip, assignment.partition("="))
        if not (name and text):
            raise InputError(
                f"--set takes NAME=VALUE, not {assignment!r}; `rmln methods NAME` lists the names"
            )
        found[name] = text
    return found


def noise(value: float | str | None) -> float | Literal["auto"] | None:
    if value is None:
        return None
    if str(value).lower() == "auto":
        return "auto"
    if not 0 <= _number(value) < math.inf:
        raise InputError(f"--noise takes 'auto' or a number of at least 0, not {value!r}")
    return _number(value)


def nodata(value: float | str | Sequence[float | str] | None) -> tuple[float, ...]:
    found = []
    for one in (
        ()
        if value is None
        else [value]
        if isinstance(value, str) or not isinstance(value, Iterable)
        else value
    ):
        try:
            found.append(float(one))
        except (TypeError, ValueError):
            raise InputError(f"--nodata takes a number, not {one!r}") from None
    return tuple(found)


def amount(flag: str, value: float | str | None, most: float = math.inf) -> float | None:
    if value is not None and not 0 <= _number(value) <= most:
        allowed = "of at least 0" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"{flag} must be a number {allowed}, not {value}")
    return None if value is None else _number(value)


def areas(flag: str, value: Areas | None) -> tuple[Block | str, ...]:
    """Rectangles, and the names of mask files."""
    items = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in _one_or_more(value)]
    if "" in (item for item in items if isinstance(item, str)):
        raise InputError(f"{flag} takes X,Y,W,H or a file, but got nothing")
    return tuple(
        item
        if isinstance(item, str) and (os.path.lexists(item) or not _NUMBERS.fullmatch(item))
        else _block(item, flag)
        for item in items
    )
