"""One run of the editor. Commands are carried out on the worker's thread, which alone changes a document."""

import itertools
import logging
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.images.masks.interpret import looks_inverted
from rmln_cli.images.picture import size_text
from rmln_cli.paint import advice, edits
from rmln_cli.paint.command_queue import CommandQueue
from rmln_cli.paint.commands import PageCommand
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.history import Patch
from rmln_cli.paint.document.regions import Region
from rmln_cli.paint.files import saving
from rmln_cli.paint.files.workspace import Workspace
from rmln_cli.paint.tools import filling
from rmln_cli.restore.context import Context
from rmln_cli.restore.folders import real
from rmln_cli.restore.inputs import InputFile, errors_about
from rmln_cli.restore.missing.companion_files import read_mask_file

_NOTICES_KEPT = 8
_WORK = {"stroke", "retry", "fill_marks", "repeat_mask"}
_SAVES: dict[str, saving.SavedFile] = {"save": "result", "save_mask": "mask"}


@dataclass(frozen=True)
class Notice:
    id: int
    kind: str  # done, note, warning or error
    text: str


@dataclass(frozen=True)
class Question:
    """May this command replace that file?"""

    command: PageCommand
    path: Path


@dataclass(frozen=True)
class Download:
    id: int
    name: str
    content: bytes


class Editor:
    """`terminal` lends its pool, and hears of warnings and of saved files as well as the page."""

    def __init__(self, workspace: Workspace, terminal: Context) -> None:
        self.workspace, self.terminal = workspace, terminal
        self.file = 0
        self.document: Document | None = None
        self.problem: str | None = None  # why there is no document
        self.question: Question | None = None
        self.notices: tuple[Notice, ...] = ()
        self.download: Download | None = None
        self.last_mask: tuple[tuple[int, int], Patch] | None = None  # with the shape of its picture
        self.is_warming = self._is_unprotected = False
        workspace.warn = self._warn
        self.on_change: Callable[[], None] = lambda: None
        self.commands = CommandQueue(self._carry_out, lambda: self.on_change())
        self._numbers = itertools.count(1)
        self._context = Context(
            terminal.pool,
            self._warn,
            lambda text: self._say("note", text),
            self.commands.report,
            advice.advise,
        )

    def start(self) -> None:
        """Open the first picture. If it is the only one, its faults are raised here, before any page."""
        if len(self.workspace.jobs) == 1:
            self.document = self.workspace.open(0)
            if source := self.document.job.companions.mask:
                with errors_about(self.document.job.source):
                    read_mask_file(source, self.document.picture.frames, self.workspace.max_megapixels)
        if self.workspace.jobs:
            self.commands.submit(PageCommand("open", 0))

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
        waiting = {command.file for command in self.commands.queue if command.action in _WORK}
        return sorted(waiting.union(self.workspace.unsaved()))

    def _carry_out(self, command: PageCommand) -> None:
        try:
            if command.action == "open":
                self._open(command)
            elif command.action == "dismiss":
                self.question = None
            elif command.action in _SAVES:
                self._save(self._document_for(command), _SAVES[command.action], command)
            elif command.action == "save_all":
                self._save_all(command)
            else:
                self._edit(self._document_for(command), command)
        except CancelledError:
            raise
        except Exception as error:
            self._say("error", _in_words(error))
        finally:
            self.workspace.release_all_but(self.file)

    def _edit(self, document: Document, command: PageCommand) -> None:
        if command.action == "recover":
            self.workspace.drafts[command.file].recover(document)
        elif command.action == "decline":
            self.workspace.drafts[command.file].decline()
        elif command.action == "repeat_mask":
            self._repeat_mask(document, command.page)
        else:
            edits.carry_out(document, command, self._context)
        if command.action not in ("turn", "sensitivity"):
            self._keep_draft(command.file, document)

    def _keep_draft(self, index: int, document: Document) -> None:
        self.on_change()  # the page need not wait for the disk to show the fill
        try:
            self.workspace.drafts[index].keep(document)
        except InputError as error:
            if not self._is_unprotected:
                self._warn(f"unsaved work would not survive a crash: {error}")
            self._is_unprotected = True

    def _repeat_mask(self, document: Document, page: int) -> None:
        if not self.last_mask or document.open_review:
            return
        shape, patch = self.last_mask
        if shape != document.shape(page):
            raise InputError(
                f"the last mask is {size_text(shape)}, but this is {size_text(document.shape(page))}"
            )
        filling.fill(document, {page: patch.region}, self._context)

    def _save_all(self, command: PageCommand) -> None:
        """An answer to a question counts for the one file that it was about."""
        self.question, waiting = None, self.workspace.unsaved()
        for number, index in enumerate(waiting):
            self.commands.report(number / len(waiting))
            one = replace(
                command, file=index, if_exists=command.if_exists if index == command.file else "ask"
            )
            try:
                self._save(self.workspace.open(index), "result", one)
            except InputError as error:
                self._say("error", str(error))
            self.workspace.release_all_but(self.file)
            if self.question:
                return

    def _document_for(self, command: PageCommand) -> Document:
        document = self.workspace.open(command.file)
        if command.page >= len(document.picture.frames):
            raise InputError(f"there is no page {command.page + 1}")
        return document

    def _say(self, kind: str, text: str) -> None:
        self.notices = (*self.notices, Notice(next(self._numbers), kind, text))[-_NOTICES_KEPT:]

    def _warn(self, text: str) -> None:
        self._say("warning", text)
        self.terminal.warn(text)

    def _open(self, command: PageCommand) -> None:
        left = self.document
        if left and command.file != self.file and (region := Region.of(left.mask(left.page))):
            self.last_mask = left.shape(left.page), Patch("mask", left.page, region, True)
        try:
            document, problem = self.workspace.open(command.file), None
        except InputError as error:
            document, problem = None, str(error)
        self.file, self.document, self.problem = command.file, document, problem
        if document and document.job.companions.mask and not document.is_begun:
            document.is_begun = True
            self.on_change()
            self._fill_given_mask(document, document.job.companions.mask)

    def _fill_given_mask(self, document: Document, source: InputFile) -> None:
        masks = read_mask_file(
            source, document.picture.frames, self.workspace.max_megapixels, self._warn, self._context.note
        )
        if looks_inverted(masks[0]):
            self._warn(f"the mask {source} marks most of the picture and may be inverted: white is filled")
        regions = {page: region for page, mask in enumerate(masks) if (region := Region.of(mask))}
        if not regions:
            self._warn(f"the mask {source} is empty: it marks no pixel to fill")
        filling.fill(document, regions, self._context)

    def _save(self, document: Document, kind: saving.SavedFile, command: PageCommand) -> None:
        self.question = None
        if kind == "result":
            edits.fill_marks(document, command, self._context)
        path = saving.target(document, kind, len(self.workspace.jobs) > 1)
        warn = self._context.about(document.job.source).warn
        try:
            if self.workspace.takes_uploads:
                path = Path(path.name)
                self.download = Download(
                    next(self._numbers), path.name, saving.encode(document, kind, path, warn).data
                )
                if kind == "result":
                    document.saved_step, document.targets[kind] = document.history.last, path
            else:
                path = saving.save(document, kind, path, command.if_exists, warn)
        except saving.InTheWay as obstacle:
            self.question = Question(replace(command, id=next(self._numbers)), obstacle.path)
            return
        if kind == "result":
            self.workspace.written.add(command.file)
            self.workspace.thumbnails.update(command.file, document.frame(0))
            if not document.job.source.piped and real(path) == real(document.job.source.path):
                self.workspace.drafts[command.file].source_changed()
            self._keep_draft(command.file, document)
        done = f"Saved {path}" if kind == "result" else f"Mask written to {path}"
        self._say("done", done)
        self.terminal.note(done)


def _in_words(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "not enough memory"
    return f"unexpected {type(error).__name__}: {error}"
