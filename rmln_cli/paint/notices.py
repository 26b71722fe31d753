"""What the page is told. Warnings and errors reach the terminal too, and good news never pushes them out."""

import itertools
from dataclasses import dataclass
from typing import Literal

from rmln_cli.errors import InputError
from rmln_cli.restore.context import Context

Kind = Literal["done", "note", "warning", "error"]
_PASSING_KEPT, _LASTING_KEPT = 8, 500


@dataclass(frozen=True)
class Notice:
    id: int
    kind: Kind
    text: str


class Notices:
    def __init__(self, terminal: Context) -> None:
        self._terminal, self._numbers = terminal, itertools.count(1)
        self.kept: tuple[Notice, ...] = ()

    def note(self, text: str) -> None:
        self._add("note", text)

    def done(self, text: str) -> None:
        self._add("done", text)
        self._terminal.note(text)

    def warn(self, text: str) -> None:
        self._add("warning", text)
        self._terminal.warn(text)

    def error(self, error: Exception, about: str = "") -> None:
        if isinstance(error, InputError):
            text = str(error)
        elif isinstance(error, MemoryError):
            text = "not enough memory"
        else:
            text = f"unexpected {type(error).__name__}: {error}"
        text = text if text.startswith(about) else f"{about}: {text}"
        self._add("error", text)
        self._terminal.warn(text)

    def _add(self, kind: Kind, text: str) -> None:
        every = (*self.kept, Notice(next(self._numbers), kind, text))
        lasting = [notice for notice in every if notice.kind in ("warning", "error")]
        passing = [notice for notice in every if notice.kind in ("done", "note")]
        self.kept = tuple(sorted(lasting[-_LASTING_KEPT:] + passing[-_PASSING_KEPT:], key=lambda one: one.id))
