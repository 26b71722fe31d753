"""Save, "Export mask" and "Write all", with the questions that they may have to ask first."""

import itertools
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from rmln_cli.paint.commands import OpenMarks, PageCommand
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.regions import PackedRegion, Region
from rmln_cli.paint.document.review import SELECTION
from rmln_cli.paint.files import saving
from rmln_cli.paint.files.workspace import Workspace
from rmln_cli.paint.notices import Notices
from rmln_cli.paint.tools import marking
from rmln_cli.restore.context import Context
from rmln_cli.restore.folders import real
from rmln_cli.restore.jobs import outputs
from rmln_cli.wording import counted, some


@dataclass(frozen=True)
class Question:
    """May this command replace that file? Or: is it to fill the open marks first?"""

    about: Literal["file", "marks"]
    command: PageCommand
    path: Path


@dataclass(frozen=True)
class Download:
    id: int
    name: str
    content: bytes
    command: int  # the page's number for it, so that only the tab that asked fetches it


@dataclass
class _Batch:
    """One "Write all", which may wait for an answer."""

    usual: PageCommand  # with the answers that hold for all
    waiting: list[int]
    written: list[int] = field(default_factory=list)
    failed: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    marked: list[int] = field(default_factory=list)


class Saves:
    """`visit` opens a picture for a block, and sees to its draft and its memory afterwards."""

    def __init__(
        self,
        workspace: Workspace,
        notices: Notices,
        context: Context,
        visit: Callable[[int], AbstractContextManager[Document]],
    ) -> None:
        self._workspace, self._notices, self._context, self._visit = workspace, notices, context, visit
        self._numbers = itertools.count(1)
        self._batch: _Batch | None = None
        self.question: Question | None = None
        self.download: Download | None = None

    def save(self, command: PageCommand) -> None:
        self.dismiss()
        with self._visit(command.file) as document:
            if path := self._save(document, command, self._context):
                self._notices.done(
                    f"Mask written to {path}" if command.action == "save_mask" else f"Saved {path}"
                )

    def save_all(self, command: PageCommand) -> None:
        """An answer counts for the one file that was asked about, unless it is given for all."""
        asked, self.question = self.question, None
        is_answer = command.if_exists != "ask" or command.marks in ("fill", "leave")
        if not (self._batch and asked and is_answer):
            self._batch = _Batch(replace(command, if_exists="ask"), self._workspace.to_write())
        batch = self._batch
        if command.for_all and asked and asked.about == "marks":
            batch.usual = replace(batch.usual, marks=command.marks)
        elif command.for_all:
            batch.usual = replace(batch.usual, if_exists=command.if_exists)
        count = len(batch.waiting)
        try:
            while batch.waiting and not self.question:
                index, step = batch.waiting[0], self._context.step(count - len(batch.waiting), count)
                self._write_one(
                    batch, replace(command if index == command.file else batch.usual, file=index), step
                )
        finally:
            if not self.question:
                self.dismiss()

    def dismiss(self) -> None:
        """Drop the question, and end a "Write all" with its summary."""
        batch, self._batch, self.question = self._batch, None, None
        if not batch:
            return
        left = {
            "could not be written": batch.failed,
            "could not be opened": sorted(self._workspace.problems.keys() - {*batch.failed, *batch.waiting}),
            "skipped": batch.skipped,
            "not reached": batch.waiting,
            "left with open marks": batch.marked,
            "with earlier work still to restore": self._workspace.recoverable(),
        }
        parts = [
            f"{len(files)} {fate}: {some([self._workspace.jobs[index].source.path.name for index in files])}"
            for fate, files in left.items()
            if files
        ]
        summary = "; ".join([f"Wrote {counted(len(batch.written), 'file')}", *parts])
        (self._notices.warn if batch.failed else self._notices.done)(summary)

    def _write_one(self, batch: _Batch, command: PageCommand, context: Context) -> None:
        try:
            if context.progress:
                context.progress(0)
            with self._visit(command.file) as document:
                path = self._save(document, command, context)
                fate = batch.written if path else batch.skipped if document.is_changed else batch.marked
        except CancelledError:
            raise
        except Exception as error:
            self._notices.error(error, str(self._workspace.jobs[command.file].source))
            batch.failed.append(batch.waiting.pop(0))
            return
        if not self.question:
            fate.append(batch.waiting.pop(0))

    def _save(self, document: Document, command: PageCommand, context: Context) -> Path | None:
        """Where it went. None if it had to ask, or if it is skipped."""
        kind: saving.SavedFile = "mask" if command.action == "save_mask" else "result"
        marks = _meant(document, command) if document.marked_pixels else "leave"
        if kind == "result" and marks == "ask":
            self._ask("marks", command, document.job.source.path)
            return None
        if command.action == "save_all" and marks == "leave" and not document.is_changed:
            return None
        usual = saving.target(document, kind, self._workspace.jobs)
        try:
            path = (
                Path(usual.name)
                if self._workspace.takes_uploads
                else saving.free_target(document, usual, command.if_exists)
            )
        except saving.InTheWay as obstacle:
            self._ask("file", command, obstacle.path)
            return None
        if path is None:
            return None
        if kind == "result" and marks == "fill":
            marking.fill(document, command.all_pages and command.action == "save", context)
        elif kind == "mask" and marks != "fill" and document.marked_pixels:
            context.note("The open marks are not filled, so the mask does not hold them.")
        self._write(document, kind, path, command, with_marks=marks == "fill")
        return path

    def _ask(self, about: Literal["file", "marks"], command: PageCommand, path: Path) -> None:
        self.question = Question(about, replace(command, id=next(self._numbers)), path)

    def _write(
        self, document: Document, kind: saving.SavedFile, path: Path, command: PageCommand, with_marks: bool
    ) -> None:
        source, warn = document.job.source, self._context.about(document.job.source).warn
        encoded = saving.encode(document, kind, path, with_marks, warn)
        if self._workspace.takes_uploads:
            self.download = Download(next(self._numbers), path.name, encoded.data, command.id)
        else:
            outputs.deliver_picture(path, encoded, warn)
            document.written[path] = saving.stamp(path)
        document.targets[kind] = path
        if kind == "mask":
            return
        document.saved_edit = document.last_edit
        self._workspace.written.add(command.file)
        self._workspace.repaired.discard(command.file)
        self._workspace.thumbnails.update(command.file, document.frame(0))
        if not source.piped and real(path) == real(source.path):
            regions = {page: Region.of(document.mask(page)) for page in range(len(document.picture.frames))}
            document.overwritten = {
                page: PackedRegion.of(region) for page, region in regions.items() if region
            }
            self._workspace.saved_in_place(command.file)


def _meant(document: Document, command: PageCommand) -> OpenMarks:
    """A script that does not say cannot answer either. It gets the marks that it has plainly asked for."""
    if command.marks != "unstated":
        return command.marks
    is_selection = bool(document.review and document.review.kind == SELECTION)
    is_meant = {"save": True, "save_all": document.is_marked_by_hand, "save_mask": not is_selection}[
        command.action
    ]
    return "fill" if is_meant and not marking.were_undone(document) else "leave"
