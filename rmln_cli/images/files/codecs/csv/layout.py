"""Tell the matrix in a table from its title, header, row labels and notes."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from itertools import zip_longest

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.files.codecs.csv.numbers import GAPS, are_plain, content, is_number, parse, value
from rmln_cli.images.files.codecs.csv.text import Row

# A line above the header has at most this many cells that are not empty, as in "Year,2024".
_TITLE_CELLS = 2
_SAMPLE_ROWS = 200
# Cells are classified a column of this many rows at a time, which is fast where all are plain numbers.
_BLOCK_ROWS = 500
_UNITS = re.compile(r"[#(\[]?(units?|einheit(en)?|unités?|unidad(es)?|dimensions?)[)\]:]?|-?", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_COMMENTS = ("# ", "##")


class CellKind(IntEnum):
    EMPTY = 0
    GAP = 1  # one that is spelled out, as NA
    NUMBER = 2
    WORDS = 3


@dataclass(frozen=True, eq=False)
class TableLayout:
    header: int | None
    rows: np.ndarray  # which of the text's rows and columns make the matrix
    columns: np.ndarray
    kinds: np.ndarray  # of the matrix's cells
    has_text: bool  # beside the matrix's numbers and gaps
    left: tuple[str, ...]  # what looks like a gap but is outside the matrix, in words


def _kind(cell: str) -> CellKind:
    text = content(cell)
    if is_number(text):
        return CellKind.NUMBER
    return CellKind.WORDS if text.lower() not in GAPS else CellKind.GAP if text else CellKind.EMPTY


def _classify(rows: list[Row]) -> np.ndarray:
    kinds = np.zeros((len(rows), max(len(row.cells) for row in rows)), np.uint8)
    kind_of = cache(_kind)
    for start in range(0, len(rows), _BLOCK_ROWS):
        block = (row.cells for row in rows[start : start + _BLOCK_ROWS])
        for column, cells in enumerate(zip_longest(*block, fillvalue="")):
            is_plain = are_plain(cells)
            found = np.frombuffer(bytes(map(bool if is_plain else kind_of, cells)), np.uint8)
            kinds[start : start + _BLOCK_ROWS, column] = found * int(CellKind.NUMBER) if is_plain else found
    kinds[[row.cells[0].startswith(_COMMENTS) for row in rows]] = CellKind.EMPTY
    return kinds


def find(rows: list[Row]) -> TableLayout:
    kinds = _classify(rows)
    numbered = (kinds == CellKind.NUMBER).any(axis=1)
    if not numbered.any():
        raise InputError("holds no numbers")
    header, body = _find_body(kinds, numbered, _numeric_columns(kinds[numbered]))
    if len(body) > 2 and header is None and _is_numbered_header(rows, kinds, body):
        header, body = body[0], body[1:]
    body, totals = _without_totals(rows, body if header is None else _without_units(rows, kinds, body))
    _check_widths(rows, kinds, header, body)
    body = body if totals else _with_last_row(rows, kinds, body)
    body = np.union1d(
        body,
        [
            index
            for index in range(body[0] if header is None else header + 1, body[-1])
            if _is_all_gaps(rows, kinds, index, body)
        ],
    ).astype(int)
    numeric = _numeric_columns(kinds[body])
    if header is not None and kinds[header, 0] == CellKind.EMPTY and numeric[1:].any():
        numeric[0] &= (kinds[body, 0] != CellKind.NUMBER).any()  # an index, as pandas and R write one
    named = np.zeros_like(numeric) if header is None else kinds[header] != CellKind.EMPTY
    inside = kinds[body]
    used = named | (inside != CellKind.EMPTY).any(axis=0)
    gaps = np.flatnonzero(used & ~numeric & (inside <= CellKind.GAP).any(axis=0))
    headings = [] if header is None else list(map(content, rows[header].cells))
    names = [f"column {at + 1}" + (f" ({headings[at]})" if named[at] else "") for at in gaps]
    left = [f"{name}, which is not one of numbers" for name in names]
    left += [f"line {rows[i].line}, a summary" for i in totals if (kinds[i, numeric] <= CellKind.GAP).any()]
    for index in np.setdiff1d(np.arange(body[0], body[-1]), body):
        if kinds[index].any() and (kinds[index, numeric] <= CellKind.GAP).any():
            left.append(f"line {rows[index].line}, which holds words in place of numbers")
    for index in range(body[-1] + 1, len(rows)):
        if index in totals:
            continue
        if kinds[index].any() and len(rows[index].cells) >= used.sum() and not kinds[index, numeric].any():
            left.append(f"line {rows[index].line}, which is below the last number")
    below = [index for index in range(body[-1] + 1, len(rows)) if _is_all_gaps(rows, kinds, index, body)]
    if below and not kinds[below[0] :].any():
        left.append(f"the empty rows from line {rows[below[0]].line} on, which are below the last number")
    matrix = inside[:, numeric]
    has_text = np.count_nonzero(kinds) > np.isin(matrix, (CellKind.NUMBER, CellKind.GAP)).sum()
    has_text = bool(has_text) or any(row.cells[0].startswith(_COMMENTS) for row in rows)
    return TableLayout(header, body, np.flatnonzero(numeric), matrix, has_text, tuple(left))


def _is_all_gaps(rows: list[Row], kinds: np.ndarray, index: int, body: np.ndarray) -> bool:
    """As `,,` is, or `""` in a table of one column. A blank line or a comment is not."""
    cells = rows[index].cells
    is_written = len(cells) >= len(rows[body[0]].cells) and (len(cells) > 1 or '"' in cells[0])
    return is_written and not kinds[index].any() and not any(map(content, cells))


def _with_last_row(rows: list[Row], kinds: np.ndarray, body: np.ndarray) -> np.ndarray:
    """One row of gaps at the very end is a case. Several are what a spreadsheet leaves below a table."""
    last = int(body[-1]) + 1
    is_alone = last < len(rows) and not any(
        "".join(row.cells[:1]) or len(row.cells) > 1 for row in rows[last + 1 :]
    )
    return np.append(body, last) if is_alone and _is_all_gaps(rows, kinds, last, body) else body


def _numeric_columns(kinds: np.ndarray) -> np.ndarray:
    numbers, words = ((kinds == kind).sum(axis=0) for kind in (CellKind.NUMBER, CellKind.WORDS))
    return (numbers > 0) & (numbers >= words)


def _find_body(kinds: np.ndarray, numbered: np.ndarray, numeric: np.ndarray) -> tuple[int | None, np.ndarray]:
    """The header's row, if there is one in words, and the rows of the matrix."""
    gaps, numbers, words = ((kinds[:, numeric] == kind).sum(axis=1) for kind in list(CellKind)[1:])
    filled = np.count_nonzero(kinds, axis=1)
    is_data = (numbers + gaps > 0) & (numbers + gaps >= words) & ((numbers > 0) | (words == 0))
    is_sure = is_data & (filled > min(_TITLE_CELLS, np.median(filled[numbered]) - 1))
    if not is_sure.any():
        raise InputError("holds no column of numbers")
    first = int(is_sure.argmax())
    headers = np.flatnonzero(words[:first] > 0)
    header = int(headers[filled[headers] == filled[headers].max()][-1]) if headers.size else None
    # Between the header and the last number, a row with only its label is one of gaps.
    is_labelled = (filled > 0) & (words == 0)
    start = header + 1 if header is not None else int(is_data.argmax())
    stop = len(kinds) - int(is_data[::-1].argmax())
    return header, start + np.flatnonzero((is_data | is_labelled)[start:stop])


def _without_units(rows: list[Row], kinds: np.ndarray, body: np.ndarray) -> np.ndarray:
    """Under a header, dashes and ones may be the units of columns that have none."""
    while len(body) > 1:
        top, cells = kinds[body[0]], [content(cell) for cell in rows[body[0]].cells]
        numeric = _numeric_columns(kinds[body[1:]])
        is_measured = any(
            cell != "1" for cell, kind in zip(cells, top, strict=False) if kind == CellKind.NUMBER
        )
        has_words = (top[numeric] == CellKind.WORDS).any() and not (
            kinds[body[1:]][:, numeric] == CellKind.WORDS
        ).any()
        is_dashed = "-" in cells and "1" not in cells and _UNITS.fullmatch(cells[0])
        if is_measured or not (has_words or is_dashed):
            break
        body = body[1:]
    return body


def _without_totals(rows: list[Row], body: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The rows that are cases, and those at the end that sum them up."""
    totals = []
    while len(body) > 2 and _SUMMARY.fullmatch(content(rows[body[-1]].cells[0])):
        totals.append(int(body[-1]))
        body = body[:-1]
    return body, totals


def _is_numbered_header(rows: list[Row], kinds: np.ndarray, body: np.ndarray) -> bool:
    """Whether the first row names the columns by numbers: 0, 1, 2, or years, or wavelengths."""
    top, below = kinds[body[0]], kinds[body[1:]]
    columns = np.flatnonzero(_numeric_columns(below))
    if top[0] == CellKind.EMPTY and (below[:, 0] == CellKind.WORDS).all():
        return True
    if top[0] == CellKind.WORDS and (below[:, 0] == CellKind.NUMBER).all():
        return True
    columns = columns[1:] if top[0] == CellKind.EMPTY and 0 in columns else columns
    if len(columns) < 2 or (top[columns] != CellKind.NUMBER).any():
        return False
    sample = (rows[index].cells + [""] * len(top) for index in body[:_SAMPLE_ROWS])
    values = np.array(
        [[value(one, ".") for one in parse(content(row[i]) for i in columns)] for row in sample]
    )
    names, low, high = values[0], np.fmin.reduce(values[1:]), np.fmax.reduce(values[1:])
    if np.array_equal(names, np.arange(len(names))) and (top[0] == CellKind.EMPTY or len(names) > 2):
        return True
    is_apart = (names < 2 * low - high) | (names > 2 * high - low)
    return bool(
        abs(np.sign(np.diff(names)).sum()) == len(names) - 1 and is_apart.mean() > 0.5 and len(body) > 4
    )


def _check_widths(rows: list[Row], kinds: np.ndarray, header: int | None, body: np.ndarray) -> None:
    """A row may leave out its last gaps. One with a cell too many has its values in the wrong columns."""
    usual = Counter(len(rows[index].cells) for index in body).most_common(1)[0][0]
    width = max(usual, len(rows[body[0] if header is None else header].cells))
    for index in body[kinds[body, width:].any(axis=1)]:
        row = rows[index]
        raise InputError(
            f"line {row.line} has {len(row.cells)} cells, but the table has {width} columns: "
            f"column {width + 1 + np.flatnonzero(kinds[index, width:])[0]} is one too many"
        )
