"""The CSV file of finished runs. It only ever grows, and can be resumed after a spreadsheet has saved it.

A run is found again by its key, and each row ends in a checksum of that key and its figures. So rows can be
sorted, and the file re-encoded, but a figure that was rounded or edited is never taken for the measured one.
"""

import codecs
import csv
import io
import re
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from rmln_cli.bench.plan import Trial
from rmln_cli.errors import InputError

COLUMNS = ("picture", "damage", "method", "settings", "seed", "psnr", "ssim", "seconds", "key", "check")
_NEEDED = {"psnr", "ssim", "seconds", "key", "check"}
_DIGITS = {"psnr": 4, "ssim": 6, "seconds": 4}
# Longer marks first: UTF-32's begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LINE_END = re.compile(r"\r*\n|\r")
_ADVICE = "give --csv another name"


@dataclass(frozen=True)
class Figures:
    psnr: float
    ssim: float
    seconds: float

    def cells(self) -> dict[str, str]:
        # Adding zero turns -0.0, which a spreadsheet would not keep, into 0.0.
        return {name: f"{round(getattr(self, name), n) + 0.0:.{n}f}" for name, n in _DIGITS.items()}


@dataclass
class _Layout:
    """How the file is written, so that new rows match the old."""

    encoding: str = "utf-8"
    newline: str = "\n"
    delimiter: str = ","
    decimal: str = "."
    columns: list[str] = field(default_factory=lambda: list(COLUMNS))


class Store:
    def __init__(self, path: Path) -> None:
        """Read `path` if it exists. Nothing is written before `prepare` or `add`."""
        self.path = path
        self.figures: dict[str, Figures] = {}
        self.skipped: list[int] = []
        """The numbers of the lines below the header that hold no whole run."""
        self._layout = _Layout()
        text = self._read()
        header = self._line(list(COLUMNS))
        # What the file lacks before a row can follow. The last run may have been cut off at any point.
        if not text.strip() or header.startswith(text):
            self._owed = header.removeprefix(text)
        else:
            lines = _LINE_END.split(text)
            self._parse(lines)
            open_quote = '"' * (lines[-1].count('"') % 2)
            self._owed = open_quote + self._layout.newline if lines[-1] else ""

    def prepare(self) -> None:
        """Make the file ready for rows, and so find out before any work whether it can be written."""
        self._append("")

    def add(self, trial: Trial, figures: Figures) -> None:
        numbers = figures.cells()
        # A run counts as it will be read back, so that a resumed benchmark prints the same table.
        self.figures[trial.key] = Figures(**{name: float(text) for name, text in numbers.items()})
        row = {
            "picture": as_text(trial.source.name),
            "damage": trial.damage.label,
            "method": trial.variant.method,
            "settings": trial.variant.settings,
            "seed": str(trial.seed),
            **{name: text.replace(".", self._layout.decimal) for name, text in numbers.items()},
            "key": trial.key,
            "check": _checksum(trial.key, figures),
        }
        self._append(self._line([row.get(column, "") for column in self._layout.columns]))

    def _line(self, cells: list[str]) -> str:
        line = io.StringIO()
        csv.writer(line, delimiter=self._layout.delimiter, lineterminator=self._layout.newline).writerow(
            cells
        )
        return line.getvalue()

    def _append(self, text: str) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                file.write((self._owed + text).encode(self._layout.encoding, "backslashreplace"))
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror or error}") from error
        self._owed = ""

    def _read(self) -> str:
        try:
            if self.path.exists() and not self.path.is_file():
                raise InputError(f"{self.path} is not a file; {_ADVICE}")
            data = self.path.read_bytes()
        except FileNotFoundError:
            return ""
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror or error}") from error
        mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
        self._layout.encoding = _MARKS.get(mark, "utf-8")
        try:
            text = data[len(mark) :].decode(self._layout.encoding)
        except UnicodeDecodeError:
            # Some code page. Only ASCII cells are read back, and new rows keep to ASCII.
            self._layout.encoding = "ascii"
            text = data.decode("latin-1")
        if end := _LINE_END.search(text):
            self._layout.newline = end[0]
        return text

    def _parse(self, lines: list[str]) -> None:
        header = self._find_header(lines)
        for number, line in enumerate(lines[header + 1 :], header + 2):
            cells = _split(line, self._layout.delimiter)
            row = dict(zip(self._layout.columns, cells, strict=False))
            key, check = (row.get(name, "").lower() for name in ("key", "check"))
            if re.fullmatch(r"r[0-9a-f]{20}", key) and re.fullmatch(r"c[0-9a-f]{8}", check):
                self.figures[key] = self._verify(number, row, key, check)
            elif any(cells):
                self.skipped.append(number)

    def _find_header(self, lines: list[str]) -> int:
        for index, line in enumerate(lines):
            for delimiter in ",;\t|":
                names = [cell.lower() for cell in _split(line, delimiter)]
                if _NEEDED.issubset(names):
                    self._layout.delimiter, self._layout.columns = delimiter, names
                    return index
        raise InputError(
            f"{self.path} was not written by rmln bench, or has lost one of the columns "
            f"{', '.join(COLUMNS[-len(_NEEDED) :])}; {_ADVICE}"
        )

    def _verify(self, number: int, row: dict[str, str], key: str, check: str) -> Figures:
        cells = {name: row.get(name, "") for name in _DIGITS}
        try:
            figures = Figures(**{name: float(text.replace(",", ".")) for name, text in cells.items()})
        except ValueError:
            figures = None
        if figures is None or _checksum(key, figures) != check:
            found = ", ".join(f"{name} {text!r}" for name, text in cells.items())
            raise InputError(
                f"{self.path}, line {number}: the figures were rounded or edited after the run ({found}); "
                f"delete such lines to run them again, or {_ADVICE}"
            )
        if any("," in text for text in cells.values()):
            self._layout.decimal = ","
        return figures


def as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would take for a formula, number or date."""
    plain = name[:1].isalnum() and re.search(r"\.[a-z]{2}\w*$", name, re.IGNORECASE)
    return name if plain else f"'{name}"


def _split(line: str, delimiter: str) -> list[str]:
    """One line alone, so that a row cut off inside quotes cannot swallow the next."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _checksum(key: str, figures: Figures) -> str:
    return f"c{zlib.crc32(' '.join([key, *figures.cells().values()]).encode()):08x}"
