"""A CSV file as a spreadsheet may have saved it, and changes to it that keep its way of writing."""

import codecs
import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

# Longer marks first: UTF-32's begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_UNKNOWN_CODE_PAGE = "latin-1"  # gives every byte back
_LINE_END = re.compile(r"(\r*\n|\r)")


@dataclass
class Spreadsheet:
    text: str
    mark: bytes = b""
    encoding: str = "utf-8"
    delimiter: str = ","

    @classmethod
    def decode(cls, data: bytes) -> "Spreadsheet":
        mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
        encoding = _MARKS.get(mark, "utf-8")
        try:
            return cls(data[len(mark) :].decode(encoding), mark, encoding)
        except UnicodeDecodeError:
            return cls(data.decode(_UNKNOWN_CODE_PAGE), encoding=_UNKNOWN_CODE_PAGE)

    @property
    def lines(self) -> list[str]:
        return _LINE_END.split(self.text)[::2]

    @property
    def newline(self) -> str:
        return end[0] if (end := _LINE_END.search(self.text)) else "\n"

    @property
    def unfinished(self) -> str:
        """What the last line lacks before another can follow, if it was cut off."""
        last = self.lines[-1]
        return '"' * (last.count('"') % 2) + self.newline if last else ""

    def cells(self, line: str) -> list[str]:
        """Of one line alone, so that a row cut off inside quotes cannot swallow the next."""
        try:
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True), [])
        except csv.Error:
            return [line]
        return [cell.strip() for cell in cells]

    def line(self, cells: Sequence[str]) -> str:
        line = io.StringIO()
        csv.writer(line, delimiter=self.delimiter, lineterminator=self.newline).writerow(cells)
        return line.getvalue()

    def encode(self, addition: str) -> bytes:
        """ASCII is all that code pages agree on."""
        encoding = "ascii" if self.encoding == _UNKNOWN_CODE_PAGE else self.encoding
        return addition.encode(encoding, "backslashreplace")

    def with_column(self, cells: Mapping[int, str]) -> bytes:
        """The whole file, with a cell added to the lines of these indices, right of all that is there."""
        parts = _LINE_END.split(self.text)
        widths = [len(self.cells(line)) for line in parts[::2]]
        widest = max(widths[index] for index in cells)
        for index, cell in cells.items():
            if parts[2 * index].count('"') % 2 == 0:  # or else its last cell runs on into the next line
                parts[2 * index] += self.delimiter * (widest - widths[index] + 1) + cell
        return self.mark + "".join(parts).encode(self.encoding)
