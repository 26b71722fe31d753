"""The text of a table, cut into cells in such a way that joining them gives back the very bytes."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from rmln_cli.errors import InputError
from rmln_cli.images.files.codecs.csv.numbers import content, is_number

# A table with decimal commas can be cut at its commas too, so the comma loses a tie.
SEPARATORS = ("\t", ";", "|", ",", " ")
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_ANNOUNCEMENT = re.compile(r'"?sep=(.)"?[\r\n]')
_LINE_END = re.compile(r"(\r*\n|\r)")
_WHOLE_LINE = re.compile(r"[\r\n]([^\r\n]+)")
_SAMPLE_ROWS, _SAMPLE_LETTERS = 200, 1 << 20


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # with their quotes and padding
    end: str


@dataclass(frozen=True)
class Text:
    encoding: str
    mark: str  # the byte-order mark, if any
    separator: str
    rows: list[Row]

    @classmethod
    def parse(cls, data: bytes) -> "Text":
        encoding = _find_encoding(data)
        text = data.decode(encoding, _errors(encoding))
        if "\0" in text.rstrip("\0"):
            raise InputError("is not a table of text: it holds binary data")
        mark = "\ufeff" if text.startswith("\ufeff") else ""
        text = text.removeprefix(mark)
        separator = _find_separator(text)
        return cls(encoding, mark, separator, list(_split(text, separator)))

    def to_bytes(self) -> bytes:
        lines = (self.separator.join(row.cells) + row.end for row in self.rows)
        return (self.mark + "".join(lines)).encode(self.encoding, _errors(self.encoding))

    def separated_by(self, separator: str) -> "Text":
        def fit(cell: str) -> str:
            is_bare = separator in cell and not cell.strip().startswith('"')
            return quoted(cell) if is_bare else cell

        rows = [Row(row.line, list(map(fit, row.cells)), row.end) for row in self.rows]
        is_announced = _ANNOUNCEMENT.match(self.separator.join(self.rows[0].cells) + "\n")
        return Text(self.encoding, self.mark, separator, rows[1:] if is_announced else rows)


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _find_encoding(data: bytes) -> str:
    """Numbers and separators are the same in every other encoding, whose letters pass through unread."""
    for encoding in _WIDE_ENCODINGS:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    if b"\0" in (head := data[:4096].rstrip(b"\0")):
        heads = {name: codecs.decode(head, name, "ignore") for name in _WIDE_ENCODINGS}
        return max(heads, key=lambda name: len(re.findall("[0-9]", heads[name])))
    return "utf-8"


def _errors(encoding: str) -> str:
    return "surrogateescape" if encoding == "utf-8" else "surrogatepass"


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator != " " and '"' not in text:
        parts = [*_LINE_END.split(text), ""]
        for index in range(0, len(parts), 2):
            yield Row(1 + index // 2, parts[index].split(separator), parts[index + 1])
        return
    # Between spaces there is no empty cell: further spaces are padding.
    plain, lead = re.escape(separator), " *" if separator == " " else ""
    cell = re.compile(
        rf'( *"(?:[^"]|"")*+" *?(?=[{plain}\r\n]|\Z)|{lead}[^{plain}\r\n]*)({plain}|\r*\n|\r|\Z)'
    )
    cells, line = [], 1
    for value, end in (found.groups() for found in cell.finditer(text)):
        cells.append(value)
        if end != separator:
            yield Row(line, cells, end)
            line += 1 + "".join(cells).count("\n")
            cells = []
            if not end:
                return


def _find_separator(text: str) -> str:
    """One that gives a header as wide as the rows, or else the most numbers."""
    if announced := _ANNOUNCEMENT.match(text):
        return announced[1]

    head, later = text[:_SAMPLE_LETTERS], _later_lines(text)
    splits = {
        separator: [*islice(_split(head, separator), _SAMPLE_ROWS), *_split(later, separator)]
        for separator in SEPARATORS
    }
    numbers = {
        separator: [
            sum(is_number(content(cell)) for cell in row.cells) * (len(row.cells) > 1) for row in rows
        ]
        for separator, rows in splits.items()
    }
    possible = [separator for separator in SEPARATORS if any(numbers[separator])]

    def merit(separator: str) -> tuple[bool, bool, int]:
        rows, counts = splits[separator], numbers[separator]
        widths = [len(row.cells) for row in rows]
        usual = Counter(width for width, count in zip(widths, counts, strict=True) if count).most_common(1)[
            0
        ][0]
        first = next(index for index, count in enumerate(counts) if count and widths[index] == usual)
        # Spaces within notes cut a row too, but leave its true cells stuck together.
        others = [other for other in possible if other != " "] if separator == " " else []
        stuck = sum(any(_holds_cells(cell, others) for cell in row.cells) for row in rows)
        return 2 * stuck < sum(map(bool, counts)), first > 0 and widths[first - 1] == usual, sum(counts)

    return max(possible, key=merit) if possible else ";" if "," in head else ","


def _later_lines(text: str) -> str:
    """Some from all over a long text, whose first rows may be all gaps."""
    if max(text.count("\n"), text.count("\r")) <= _SAMPLE_ROWS:
        return ""
    found = (_WHOLE_LINE.search(text, len(text) * step // _SAMPLE_ROWS) for step in range(1, _SAMPLE_ROWS))
    return "\n".join(line[1] for line in found if line and not line[1].count('"') % 2)


def _holds_cells(cell: str, separators: list[str]) -> bool:
    return '"' not in cell and not is_number(cell.strip()) and any(one in cell for one in separators)
