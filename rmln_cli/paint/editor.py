"""One run of the editor. Orders are carried out on the worker's thread, which alone changes a document."""

import itertools
import logging
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.images.marks import looks_inverted
from rmln_cli.paint import edits, filling, saving
from rmln_cli.paint.album import Album
from rmln_cli.paint.document import Document
from rmln_cli.paint.orders import Order
from rmln_cli.paint.regions import Region
from rmln_cli.paint.worker import Worker
from rmln_cli.restore.locate import read_mask_file
from rmln_cli.restore.sources import Source, blame
from rmln_cli.restore.stage import Stage

_NOTICES_KEPT = 8
_WORK = {"stroke", "retry", "fill_marks"}
_SAVES: dict[str, saving.Kind] = {"save": "result", "save_mask": "mask"}


@dataclass(frozen=True)
class Notice:
    id: int
    kind: str  # done, note, warning or error
    text: str


@dataclass(frozen=True)
class Question:
    """May this order replace that file?"""

    order: Order
    path: Path


class Editor:
    """`terminal` lends its pool, and hears of warnings and of saved files as well as the page."""

    def __init__(self, album: Album, terminal: Stage) -> None:
        self.album, self.terminal = album, terminal
        self.file = 0
        self.document: Document | None = None
        self.problem: str | None = None  # why there is no document
        self.question: Question | None = None
        self.notices: tuple[Notice, ...] = ()
        self.is_warming = False
        self.on_change: Callable[[], None] = lambda: None
        self.worker = Worker(self._carry_out, lambda: self.on_change())
        self._numbers = itertools.count(1)
        self._stage = Stage(
            terminal.pool, self._warn, lambda text: self._say("note", text), self.worker.report
        )

    def start(self) -> None:
        """Open the first picture. If it is the only one, its faults are raised here, before any page."""
        if len(self.album.jobs) == 1:
            self.document = self.album.open(0)
            if source := self.document.job.mask:
                with blame(self.document.job.source):
                    read_mask_file(source, self.document.picture.frames, self.album.max_megapixels)
        self.worker.submit(Order("open", 0))

    def warm_up(self) -> None:
        def work() -> None:
            try:
                filling.warm_up(self.terminal)
            except (CancelledError, RuntimeError):  # the pool has closed; a real fault recurs in a stroke
                logging.getLogger("rmln_cli").debug("warming up failed", exc_info=True)
            finally:
                self.is_warming = False
                self.on_change()

        self.is_warming = True
        threading.Thread(target=work, name="rmln-warm-up", daemon=True).start()

    def unsaved(self) -> list[int]:
        """The pictures with work that no file holds, be it done or still waiting."""
        waiting = {order.file for order in self.worker.queue if order.action in _WORK}
        return sorted(waiting.union(self.album.unsaved()))

    def _carry_out(self, order: Order) -> None:
        try:
            if order.action == "open":
                self._open(order)
            elif order.action == "dismiss":
                self.question = None
            elif order.action in _SAVES:
                self._save(self._document_for(order), _SAVES[order.action], order)
            else:
                edits.EDITS[order.action](self._document_for(order), order, self._stage)
        except CancelledError:
            raise
        except Exception as error:
            self._say("error", _in_words(error))

    def _document_for(self, order: Order) -> Document:
        document = self.album.open(order.file)
        if order.page >= len(document.picture.frames):
            raise InputError(f"there is no page {order.page + 1}")
        return document

    def _say(self, kind: str, text: str) -> None:
        self.notices = (*self.notices, Notice(next(self._numbers), kind, text))[-_NOTICES_KEPT:]

    def _warn(self, text: str) -> None:
        self._say("warning", text)
        self.terminal.warn(text)

    def _open(self, order: Order) -> None:
        try:
            document, problem = self.album.open(order.file), None
        except InputError as error:
            document, problem = None, str(error)
        self.file, self.document, self.problem = order.file, document, problem
        self.album.release_all_but(order.file)
        if document and document.job.mask and not document.is_begun:
            document.is_begun = True
            self.on_change()
            self._fill_given_mask(document, document.job.mask)

    def _fill_given_mask(self, document: Document, source: Source) -> None:
        masks = read_mask_file(source, document.picture.frames, self.album.max_megapixels, self._stage)
        if looks_inverted(masks[0]):
            self._warn(f"the mask {source} marks most of the picture and may be inverted: white is filled")
        regions = {page: region for page, mask in enumerate(masks) if (region := Region.of(mask))}
        if not regions:
            self._warn(f"the mask {source} is empty: it marks no pixel to fill")
        filling.fill(document, regions, self._stage)

    def _save(self, document: Document, kind: saving.Kind, order: Order) -> None:
        self.question = None
        if kind == "result":
            edits.fill_marks(document, order, self._stage)
        path = saving.target(document, kind, len(self.album.jobs) > 1)
        warn = self._stage.about(document.job.source).warn
        try:
            path = saving.save(document, kind, path, order.if_exists, warn)
        except saving.InTheWay as obstacle:
            self.question = Question(replace(order, id=next(self._numbers)), obstacle.path)
            return
        done = f"Saved {path}" if kind == "result" else f"Mask written to {path}"
        self._say("done", done)
        self.terminal.note(done)


def _in_words(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "not enough memory"
    return f"unexpected {type(error).__name__}: {error}"
