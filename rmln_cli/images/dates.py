"""The columns of a table that say when each row was measured."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

_CLOCK = r"(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:\.\d+)?))? ?(?P<half>[AP]M)?"
_ZONE = r" ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<minutes>\d\d)?)?"
_MOMENT = re.compile(
    rf"(?:(?P<date>\d{{1,4}}[-/.]\d\d?(?:[-/.]\d{{1,4}})?))?[T ]?(?:{_CLOCK}{_ZONE})?", re.IGNORECASE
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_DATE = re.compile(
    rf"^(?:(\d\d?)[-/. ]*)?({'|'.join(_MONTHS)})[a-z]*[-/. ]*(?:(\d\d?),? )?(\d{{4}}|\d\d)\b(?!:),?",
    re.IGNORECASE,
)
_FIRST_YEAR, _LAST_YEAR, _DAY = 1800, 2200, 86_400


def in_seconds(columns: Iterable[Sequence[str]]) -> tuple[np.ndarray, ...]:
    """Of those whose cells are all dates or times. The first date and a time of day beside it are joined."""
    found = [one for one in map(_read, columns) if one]
    days, clocks = ([seconds for seconds, has_date in found if has_date == kind] for kind in (True, False))
    if days and clocks and not (days[0] % _DAY).any():
        days[0] = days[0] + clocks[0]
    return tuple(days or clocks)


def _read(cells: Sequence[str]) -> tuple[np.ndarray, bool] | None:
    found = []
    for cell in cells:
        if not (moment := _MOMENT.fullmatch(_NAMED_DATE.sub(_in_digits, cell.strip(' "')))) or not moment[0]:
            return None
        found.append(moment)
    seconds, dates = np.array(list(map(_time_of_day, found))), [moment["date"] for moment in found]
    if not all(dates):
        return None if any(dates) else (seconds, False)
    fields = {date: [*map(int, re.split("[-/.]", date)), 1][:3] for date in set(dates)}
    parts = np.array([fields[date] for date in dates]).T
    orders = [(0, 1, 2)] if (parts[0] > 31).all() else [(2, 1, 0), (2, 0, 1)]
    readings = [days for order in orders if (days := _days(*parts[list(order)])) is not None]
    if not readings:
        return None
    # Is 03/04 in March? The reading under which the rows jump about least is taken.
    return min(readings, key=lambda days: np.abs(np.diff(days)).sum()) * float(_DAY) + seconds, True


def _in_digits(date: re.Match[str]) -> str:
    """1-Mar-2024, March 1, 2024 and Mar 2024. Years of two digits turn as POSIX has it."""
    day, month, later_day, year = date.groups()
    century = "" if len(year) > 2 else "20" if int(year) < 69 else "19"
    return f"{century}{year}-{_MONTHS.index(month.lower()) + 1}-{day or later_day or 1}"


def _time_of_day(moment: re.Match[str]) -> float:
    hours, zone = int(moment["h"] or 0), moment["zone"] or "+0"
    if moment["half"]:
        hours = hours % 12 + 12 * (moment["half"].upper() == "PM")
    minutes = int(moment["m"] or 0) - int(zone[0] + (moment["minutes"] or "0"))
    return 3600 * (hours - int(zone)) + 60 * minutes + float(moment["s"] or 0)


def _days(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> np.ndarray | None:
    if not ((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all():
        return None
    return ((years - 1970) * 12 + months - 1).astype("M8[M]").astype("M8[D]").astype(int) + days - 1


def from_numbers(column: np.ndarray) -> np.ndarray | None:
    """The seconds of a column whose known values are all YYYYMMDD. Its gaps stay NaN."""
    known = column[seen := ~np.isnan(column)]
    if (
        not known.size
        or known.min() < _FIRST_YEAR * 1e4
        or known.max() > _LAST_YEAR * 1e4
        or (known % 1).any()
    ):
        return None
    number = known.astype(int)
    if len(known) < 3 or (days := _days(number // 10_000, number // 100 % 100, number % 100)) is None:
        return None
    seconds = np.full(len(column), np.nan)
    seconds[seen] = days * _DAY
    return seconds


def among_numbers(table: np.ndarray) -> tuple[list[int], list[np.ndarray]]:
    """The places of such columns, and the seconds of those that have no gap."""
    found = {at: one for at, column in enumerate(table.T) if (one := from_numbers(column)) is not None}
    return list(found), [one for one in found.values() if not np.isnan(one).any()]
