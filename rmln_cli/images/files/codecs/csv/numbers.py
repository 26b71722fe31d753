"""How numbers are spelled in a column, so that they are read right and new ones look the same."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

GAPS = frozenset(["", "na", "nan", "-nan", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "?", "-", "."])
# Bytes above 127 that are not UTF-8 arrive as \udc80 to \udcff: a code page's €, £, ¥ and no-break space.
_UNIT = "[$€£¥%\udc80\udca3\udca5]"
_SPACE = "[ \xa0\u202f\u2009\udca0]"
_GROUPING = f"(?:[.,'’]|{_SPACE})"
_NUMBER = re.compile(
    rf"(?P<sign>[-+−]?)(?P<before>{_UNIT}{_SPACE}?|)(?P<late_sign>[-−]?)"
    rf"(?P<digits>[0-9]+[.,]?[0-9]*|[.,][0-9]+|[1-9][0-9]{{0,2}}(?P<group>{_GROUPING})[0-9]{{3}}"
    rf"(?:(?P=group)[0-9]{{3}})*(?:(?!(?P=group))[.,][0-9]+)?)"
    rf"(?:(?P<e>[eEdD])(?P<power>[-+]?[0-9]{{1,3}}))?(?P<after>{_SPACE}?{_UNIT}|)"
)
_PLAIN = re.compile(r"(?:(?:-?+[0-9]++(?:\.[0-9]++)?+(?:[eE][-+]?[0-9]{1,3})?+)?+\0)*+")
_MAYBE_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_PADDED_CODE = re.compile(r'\0[ "]*0[0-9]{3,}[ "]*\0')
_NOT_DIGIT = re.compile("[^0-9]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_OTHER_MARK = {".": ",", ",": "."}


def content(cell: str) -> str:
    cell = (cell if cell.isascii() else cell.translate(_FULL_WIDTH)).strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse(texts: Iterable[str]) -> Iterator[re.Match[str] | None]:
    return map(_NUMBER.fullmatch, texts)


def are_plain(cells: Sequence[str]) -> bool:
    """Whether every cell is empty or a number as programs write it. Such cells need no closer look."""
    return _PLAIN.fullmatch("\0".join(cells) + "\0") is not None


def are_codes(cells: Sequence[str]) -> bool:
    """Whether some have zeros in front, as 01234 has. Hours and bearings are padded too, but are shorter."""
    return _PADDED_CODE.search("\0" + "\0".join(cells) + "\0") is not None


def values(cells: Sequence[str], mark: str) -> list[float]:
    """Of cells that are all numbers."""
    if mark == "." and are_plain(cells):
        return list(map(float, cells))
    return [value(number, mark) for number in parse(map(content, cells))]


def proven_mark(numbers: Iterable[re.Match[str] | None]) -> str | None:
    """The decimal mark, if a number shows it beyond doubt. 1,234 does not."""
    for number in filter(None, numbers):
        digits = number["digits"]
        if number["group"] in _OTHER_MARK:
            return _OTHER_MARK[number["group"]]
        if (mark := re.search("[.,]", digits)) and (number["e"] or not _MAYBE_GROUPED.fullmatch(digits)):
            return mark[0]
    return None


def _split_digits(number: re.Match[str], mark: str) -> tuple[str, str]:
    """The digits before and after the decimal mark."""
    digits, other = number["digits"], _OTHER_MARK[mark]
    if other in digits and (own := proven_mark([number])):
        mark = own
    whole, _, fraction = digits.partition(mark) if number["group"] != mark else (digits, "", "")
    return whole if whole.isdigit() else _NOT_DIGIT.sub("", whole), fraction


def value(number: re.Match[str] | None, mark: str) -> float:
    if number is None:
        return math.nan
    whole, fraction = _split_digits(number, mark)
    size = float(f"{whole}.{fraction}e{number['power'] or 0}")
    return -size if number["sign"] in ("-", "−") or number["late_sign"] else size


@dataclass(frozen=True)
class Spelling:
    """Of one column. An empty `mark` is for a table that does not show which it would use."""

    mark: str
    fewest: int  # decimals
    most: int
    exponent: str
    before: str
    after: str
    digits: int = 1  # before the mark, where they are padded with zeros

    @classmethod
    def of(cls, numbers: Sequence[re.Match[str]], mark: str, spread: float) -> "Spelling":
        """As many decimals as the column has, or as it takes to show a tenth of its `spread`."""
        decimals = [len(_split_digits(number, mark or ".")[1]) for number in numbers]
        places = (count - int(number["power"] or 0) for count, number in zip(decimals, numbers, strict=True))
        first = numbers[0]
        if all(number["e"] for number in numbers):
            return cls(
                mark or ".", min(decimals), max(*decimals, 2), first["e"], first["before"], first["after"]
            )
        wholes = (_split_digits(number, mark or ".")[0] for number in numbers)
        digits = max((len(whole) for whole in wholes if whole.startswith("0")), default=1)
        needed = math.ceil(1 - math.log10(spread)) if mark and 0 < spread < math.inf else 0
        return cls(mark, min(decimals), max(*places, needed, 0), "", first["before"], first["after"], digits)

    def spell(self, number: float) -> str:
        if self.exponent:
            digits, _, power = f"{abs(number):.{self.most}e}".partition("e")
            text = digits + self.exponent + power
        else:
            whole, _, fraction = np.format_float_positional(abs(number), self.most).partition(".")
            text = f"{whole.zfill(self.digits)}.{fraction.rstrip('0').ljust(self.fewest, '0')}".rstrip(".")
        sign = "-" if number < 0 and text.strip("0.") else ""
        return sign + self.before + text.replace(".", self.mark or ".") + self.after
