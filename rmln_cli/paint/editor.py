"""One run of the editor. Commands are carried out on the worker's thread, which alone changes a document."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace

from rmln_cli.errors import InputError
from rmln_cli.images.masks.interpret import looks_inverted
from rmln_cli.images.picture import size_text
from rmln_cli.paint import advice, edits
from rmln_cli.paint.command_queue import CommandQueue
from rmln_cli.paint.commands import PageCommand
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.regions import PackedRegion, Region
from rmln_cli.paint.files import earlier_repair
from rmln_cli.paint.files.workspace import Workspace
from rmln_cli.paint.notices import Notices
from rmln_cli.paint.saves import Saves
from rmln_cli.paint.tools import clicking, filling
from rmln_cli.restore.context import Context
from rmln_cli.restore.inputs import InputFile, errors_about
from rmln_cli.restore.missing.companion_files import read_mask_file

_WORK = {"stroke", "retry", "fill_marks", "repeat_mask"}
# A mask, with the shape of its picture.
_Mask = tuple[tuple[int, int], PackedRegion]


class Editor:
    """`terminal` lends its pool, and hears of warnings and of saved files as well as the page."""

    def __init__(self, workspace: Workspace, terminal: Context) -> None:
        self.workspace, self.terminal = workspace, terminal
        self.file = 0
        self.document: Document | None = None
        self.problem: str | None = None  # why there is no document
        self.is_warming = self._is_unprotected = False
        self.on_change: Callable[[], None] = lambda: None
        self.notices = Notices(terminal)
        workspace.warn = self.notices.warn
        self.commands = CommandQueue(self._carry_out, lambda: self.on_change())
        self._context = Context(
            terminal.pool, self.notices.warn, self.notices.note, self.commands.report, advice.advise
        )
        self.saves = Saves(workspace, self.notices, self._context, self._visit)
        self._masks: dict[int, _Mask] = {}  # of the files that were left, the latest last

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

    @property
    def last_mask(self) -> _Mask | None:
        return next((mask for file, mask in list(self._masks.items())[::-1] if file != self.file), None)

    def _carry_out(self, command: PageCommand) -> None:
        try:
            match command.action:
                case "open":
                    self._open(command.file)
                case "dismiss":
                    self.saves.dismiss()
                case "save" | "save_mask":
                    self.saves.save(command)
                case "save_all":
                    self.saves.save_all(command)
                    if (question := self.saves.question) and question.about == "marks":
                        self._open(question.command.file)  # so that the user sees what is asked about
                case _:
                    with self._visit(command.file) as document:
                        self._edit(document, command)
        except CancelledError:
            raise
        except Exception as error:
            self.notices.error(error)
        finally:
            self.workspace.release_all_but(self.file)

    @contextmanager
    def _visit(self, index: int) -> Iterator[Document]:
        """A picture to change. Its draft follows, and it gives up its memory unless it is in sight."""
        document = self.workspace.open(index)
        try:
            self._begin(document)
            before = document.history.last, document.saved_edit
            try:
                yield document
            finally:
                if before != (document.history.last, document.saved_edit):
                    self._keep_draft(index, document)
        finally:
            self.workspace.release_all_but(self.file)

    def _edit(self, document: Document, command: PageCommand) -> None:
        if command.page >= len(document.picture.frames):
            raise InputError(f"there is no page {command.page + 1}")
        match command.action:
            case "recover":
                self.workspace.drafts[command.file].recover(document)
                self.workspace.repaired.discard(command.file)
            case "decline":
                self.workspace.drafts[command.file].decline()
            case "go_on" | "start_over":
                if command.action == "go_on" and command.file in self.workspace.repaired:
                    earlier_repair.go_on(document, self.workspace.max_megapixels)
                self.workspace.repaired.discard(command.file)
            case "stroke" if command.stroke and command.stroke.tool in ("object", "not_object"):
                clicking.click(document, command.page, command.stroke, self._context, self._until_next_stroke)
            case "repeat_mask":
                self._repeat_mask(document, command)
            case _:
                edits.carry_out(document, command, self._context)

    def _until_next_stroke(self) -> Context:
        """For work that betters what the page already shows, and must not keep the next click waiting."""

        def report(fraction: float) -> None:
            if any(command.stroke or command.action == "undo" for command in self.commands.queue[1:]):
                raise CancelledError
            self.commands.report(fraction)

        self.on_change()
        return replace(self._context, progress=report)

    def _keep_draft(self, index: int, document: Document) -> None:
        self.on_change()  # the page need not wait for the disk to show the fill
        try:
            self.workspace.drafts[index].keep(document)
        except InputError as error:
            if not self._is_unprotected:
                self.notices.warn(f"unsaved work would not survive a crash: {error}")
            self._is_unprotected = True

    def _repeat_mask(self, document: Document, command: PageCommand) -> None:
        if not self.last_mask or document.open_review:
            self.notices.note(
                "Fill or discard the marks first." if self.last_mask else "No other file has a mask yet."
            )
            return
        (shape, mask), own = self.last_mask, document.shape(command.page)
        if shape != own:
            raise InputError(f"the last mask is {size_text(shape)}, but this is {size_text(own)}")
        filling.fill(
            document, dict.fromkeys(edits.pages_meant(document, command), mask.unpacked()), self._context
        )

    def _open(self, index: int) -> None:
        if (left := self.document) and index != self.file:
            self._masks.pop(self.file, None)
            pages = [
                page for page in (left.page, *range(len(left.picture.frames))) if left.has_layer("mask", page)
            ]
            for page in pages:
                if region := Region.of(left.mask(page)):
                    self._masks[self.file] = left.shape(page), PackedRegion.of(region)
                    break
        try:
            document, problem = self.workspace.open(index), None
        except InputError as error:
            document, problem = None, str(error)
        self.file, self.document, self.problem = index, document, problem
        if document:
            self._begin(document)

    def _begin(self, document: Document) -> None:
        if not document.is_begun and (source := document.job.companions.mask):
            document.is_begun = True
            self.on_change()
            self._fill_given_mask(document, source)

    def _fill_given_mask(self, document: Document, source: InputFile) -> None:
        masks = read_mask_file(
            source,
            document.picture.frames,
            self.workspace.max_megapixels,
            self.notices.warn,
            self._context.note,
        )
        if looks_inverted(masks[0]):
            self.notices.warn(
                f"the mask {source} marks most of the picture and may be inverted: white is filled"
            )
        regions = {page: region for page, mask in enumerate(masks) if (region := Region.of(mask))}
        if not regions:
            self.notices.warn(f"the mask {source} is empty: it marks no pixel to fill")
        filling.fill(document, regions, self._context, "given mask")
