"""CSV and TSV. The numbers make one matrix; on writing, only the cells that changed are spelled anew."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, zip_longest
from pathlib import PurePath
from typing import BinaryIO

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images import dates
from rmln_cli.images.files.codecs.csv import layout, numbers
from rmln_cli.images.files.codecs.csv.layout import CellKind, TableLayout
from rmln_cli.images.files.codecs.csv.text import Row, Text, quoted
from rmln_cli.images.files.ledger import Ledger
from rmln_cli.images.picture import Encoded, Frame, Metadata, Picture, TableInfo, as_codes, column_names
from rmln_cli.images.validity import find_nodata

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_SHOWN = 3
_MARK = re.compile("[.,]")
# A column's spelling is taken from at most this many of its numbers.
_STYLE_CELLS = 2000


@dataclass(frozen=True, eq=False)
class _Table:
    text: Text
    layout: TableLayout
    suffix: str

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        """The cells of each column of the text, in the matrix's rows."""
        return list(zip_longest(*(self.text.rows[index].cells for index in self.layout.rows), fillvalue=""))

    def spelled(self, place: int) -> list[str]:
        """The cells that hold numbers, in a column of the matrix."""
        is_number = self.layout.kinds[:, place] == CellKind.NUMBER
        return list(compress(self.columns[self.layout.columns[place]], is_number.tolist()))

    def describe(self) -> TableInfo:
        header = [] if self.layout.header is None else self.text.rows[self.layout.header].cells
        named = [numbers.content(header[i]) if i < len(header) else "" for i in self.layout.columns]
        inside = set(self.layout.columns.tolist())
        others = [cells for index, cells in enumerate(self.columns) if index not in inside]
        codes = (
            at for at, column in enumerate(self.layout.columns) if numbers.are_codes(self.columns[column])
        )
        names = column_names(named, self.layout.columns)
        return TableInfo(names, tuple(map(_as_codes, others)), dates.in_seconds(others), tuple(codes))


def _as_codes(cells: Sequence[str]) -> np.ndarray:
    texts = {
        cell: "" if (text := numbers.content(cell)).lower() in numbers.GAPS else text for cell in set(cells)
    }
    return as_codes(texts[cell] for cell in cells)


def _parse(cells: Iterable[str]) -> Iterator[re.Match[str]]:
    return filter(None, numbers.parse(map(numbers.content, cells)))


@dataclass(frozen=True, eq=False)
class _ParsedTable:
    table: _Table
    marks: list[str]  # each column's decimal mark
    values: np.ndarray


def decode(stream: BinaryIO, ledger: Ledger) -> Picture:
    text = Text.parse(stream.read())
    ledger.admit(max(len(row.cells) for row in text.rows), len(text.rows))
    table = _Table(text, layout.find(text.rows), PurePath(str(getattr(stream, "name", ""))).suffix.lower())
    spelled = [table.spelled(place) for place in range(len(table.layout.columns))]
    marks, values = _find_marks(table, spelled), np.full(table.layout.kinds.shape, np.nan)
    for place, cells in enumerate(spelled):
        values[table.layout.kinds[:, place] == CellKind.NUMBER, place] = numbers.values(
            cells, marks[place] or "."
        )
    source = _ParsedTable(table, marks, values)
    ledger.rebuilt(ledger.whole)
    if table.layout.has_text:
        ledger.kept("the table's header, labels and other text")
    return Picture(
        (Frame.of(source.values, meta=Metadata(native=source)),), measured=True, table=table.describe()
    )


def _find_marks(table: _Table, spelled: list[list[str]]) -> list[str]:
    """A column that does not prove its decimal mark has that of the others."""
    proven = [
        numbers.proven_mark(_parse(cells)) if _MARK.search("".join(cells)) else None for cells in spelled
    ]
    usual = next(filter(None, proven), None) or _assume_mark(table, spelled)
    return [mark or usual for mark in proven]


def _assume_mark(table: _Table, spelled: list[list[str]]) -> str:
    """For a table of whole numbers and ones like 1,234. Empty if nothing tells."""
    separator, assumed = table.text.separator, ""
    if separator == ",":
        return "."
    for column, cells in zip(table.layout.columns, spelled, strict=True):
        found = [number["digits"] for number in _parse(cells)]
        marked = [digits for digits in found if _MARK.search(digits)]
        if not marked:
            continue
        assumed = marked[0][-4]
        # Beside 987, is 1,234 the larger number or the smaller?
        if len(marked) < len(found) and (assumed == "," or separator == ";"):
            row = next(
                i for i, cell in enumerate(table.columns[column]) if marked[0] in numbers.content(cell)
            )
            line = table.text.rows[table.layout.rows[row]].line
            raise InputError(
                f"line {line}, column {column + 1} has {marked[0]}, and no number shows whether "
                f"'{assumed}' marks decimals or thousands; "
                "save it without thousands separators, and with 1.0 or 1,0 in a cell"
            )
    return assumed or ("" if separator == ";" else ".")


def encode(picture: Picture) -> Encoded:
    frame = picture.frames[0]
    if frame.meta.native is None:
        return _create(frame, _SEPARATORS.get(picture.suffix, ","))
    source: _ParsedTable = frame.meta.native
    table = source.table
    text = replace(table.text, rows=[Row(row.line, list(row.cells), row.end) for row in table.text.rows])
    for place in range(len(table.layout.columns)):
        _write_column(source, place, frame.pixels[:, place, 0], text, frame.stated_nodata)
    if table.suffix and picture.suffix not in ("", table.suffix):
        text = text.separated_by(_SEPARATORS[picture.suffix])
    return Encoded(text.to_bytes(), _describe_left(table), exact=False)


def _write_column(
    source: _ParsedTable, place: int, new: np.ndarray, text: Text, nodata: Sequence[float]
) -> None:
    table, old = source.table, source.values[:, place]
    changed = (new != old) & np.isfinite(new) & (table.layout.kinds[:, place] != CellKind.WORDS)
    if not changed.any():
        return
    column, known = table.layout.columns[place], np.isfinite(old)
    spelled_before = table.spelled(place)
    found = list(_parse(spelled_before[:: len(spelled_before) // _STYLE_CELLS + 1]))
    # Without the cells that change, since a code such as -9999 swells the deviation.
    usual = old[known & ~changed] if (known & ~changed).any() else old[known]
    spread = float(usual.std())
    spelling = numbers.Spelling.of(found, source.marks[place], spread)
    cells = table.columns[column]
    is_quoted = all('"' in cells[index] for index in np.flatnonzero(known))
    for index in np.flatnonzero(changed):
        spelled, cell = spelling.spell(new[index]), cells[index]
        if nodata and (read := numbers.values([spelled], source.marks[place] or ".")[0]) in nodata:
            valid = old[known & ~np.isin(old, nodata)]
            spelled = spelling.spell(valid[np.abs(valid - read).argmin()]) if valid.size else spelled
        if is_quoted or text.separator in spelled:
            spelled = quoted(spelled)
        row = text.rows[table.layout.rows[index]].cells
        row += [""] * (column + 1 - len(row))
        row[column] = cell.replace(cell.strip(), spelled, 1) if cell.strip() else cell + spelled


def _describe_left(table: _Table) -> tuple[str, ...]:
    words = [
        f"{numbers.content(row.cells[column])!r} in line {row.line}, column {column + 1}"
        for index, place in np.argwhere(table.layout.kinds == CellKind.WORDS)
        for row, column in [(table.text.rows[table.layout.rows[index]], table.layout.columns[place])]
    ]
    lists = {"neither a number nor a gap, so left as it is": words, "gaps are left in": table.layout.left}
    return tuple(
        f"{title}: {'; '.join(items[:_SHOWN])}"
        + (f"; and {len(items) - _SHOWN} more" if len(items) > _SHOWN else "")
        for title, items in lists.items()
        if items
    )


def _create(frame: Frame, separator: str) -> Encoded:
    if frame.pixels.shape[2] > 1:
        raise ValueError(f"a table holds one band, and the picture has {frame.pixels.shape[2]}")
    cells = frame.pixels[..., 0].astype(str).astype(object)
    if (nodata := find_nodata(frame)) is not None:
        cells[nodata[..., 0]] = "NaN"
    return Encoded("".join(separator.join(row) + "\n" for row in cells).encode())
