"""The pictures of one run: which are held in memory, and how far each has come."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import IO

from rmln_cli.errors import InputError
from rmln_cli.images.files.writing import check_fits
from rmln_cli.images.picture import Picture
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.files import drafts, earlier_repair
from rmln_cli.paint.files.drafts import Drafts
from rmln_cli.paint.files.jobs import for_upload
from rmln_cli.paint.files.saving import stamp
from rmln_cli.paint.files.thumbnails import Thumbnails
from rmln_cli.restore.context import Reporter
from rmln_cli.restore.folders import scan_of
from rmln_cli.restore.inputs import errors_about
from rmln_cli.restore.jobs import outputs
from rmln_cli.restore.jobs.plan import FileJob


@dataclass(frozen=True)
class _Parked:
    document: Document
    work: bytes | tuple[int, int]  # or its place and length in the spill file
    layout: list[tuple]
    is_unsaved: bool
    is_worked_on: bool
    marked_pixels: int
    page: int


def _layout(picture: Picture) -> list[tuple]:
    return [(frame.pixels.shape, frame.pixels.dtype) for frame in picture.frames]


class Workspace:
    """A picture that is out of sight gives up its pixels and its steps, so a long folder fits in memory."""

    def __init__(self, jobs: Sequence[FileJob], max_megapixels: float, format: str | None = None) -> None:
        self.jobs, self.max_megapixels = list(jobs), max_megapixels
        self.takes_uploads = not jobs
        self.documents: dict[int, Document] = {}
        self.drafts: dict[int, Drafts] = {}
        self.thumbnails = Thumbnails()
        self.problems = {index: job.problem for index, job in enumerate(jobs) if job.problem}
        # Those whose output was there before this run, until the user has said what is to become of it.
        self.repaired = {index for index, job in enumerate(jobs) if earlier_repair.exists(job)}
        self.written = set(self.repaired)
        self.warn: Reporter = lambda _: None
        self._format = outputs.format_named(format) if format else None
        self._stamps: dict[int, object] = {}
        self._parked: dict[int, _Parked] = {}
        self._spill: IO[bytes] | None = None
        for index in drafts.may_have([job.source for job in jobs]):
            with suppress(OSError):
                self.drafts[index] = Drafts(jobs[index].source)

    def add_upload(self, name: str, content: bytes) -> int:
        """Returns its place; for a scan's infrared, that of the scan."""
        job = for_upload(name, content, self._format)
        for index, scan in reversed(list(enumerate(self.jobs))):
            if scan.source.path.stem.casefold() == scan_of(job.source.path):
                self.jobs[index] = replace(scan, companions=replace(scan.companions, infrared=job.source))
                return index
        self.jobs.append(job)
        return len(self.jobs) - 1

    def open(self, index: int) -> Document:
        job = self.jobs[index]
        if document := self.documents.get(index):
            document.job = job  # its infrared may have come since
            return document
        now, picture = None if job.source.piped else stamp(job.source.path), self.read(index)
        parked, is_same = self._parked.get(index), now == self._stamps.get(index)
        fits = parked and (is_same or (parked.is_unsaved and parked.layout == _layout(picture)))
        if parked and parked.is_unsaved and not is_same:
            fate = "lie over the new one, so check them" if fits else "do not fit it any more"
            self.warn(f"{job.source} has changed on disk; the unsaved strokes {fate}")
        document = parked.document if parked and fits else Document(job, picture)
        if parked and fits:
            document.resume(picture, self._fetch(parked.work))
            document.job = job
        if index not in self.drafts:
            self.drafts[index] = Drafts(job.source)
        elif not is_same:
            self.drafts[index].source_changed()
        self.documents[index], self._stamps[index] = document, now
        self._parked.pop(index, None)
        return document

    def release_all_but(self, shown: int) -> None:
        for index, document in list(self.documents.items()):
            if index != shown:
                self.thumbnails.update(index, document.frame(0))
                self._parked[index] = _Parked(
                    document,
                    b"",
                    _layout(document.picture),
                    document.is_unsaved,
                    document.is_worked_on,
                    document.marked_pixels,
                    document.page,
                )
                del self.documents[index]
                self._parked[index] = replace(self._parked[index], work=self._store(document.release()))

    def saved_in_place(self, index: int) -> None:
        """So that its own save is not taken for another program's."""
        self._stamps[index] = stamp(self.jobs[index].source.path)
        self.drafts[index].source_changed()

    def unsaved(self) -> list[int]:
        return sorted(index for index, one in self._held().items() if one.is_unsaved)

    def marked(self) -> list[int]:
        return sorted(index for index, one in self._held().items() if one.marked_pixels)

    def to_write(self) -> list[int]:
        """Those with unsaved work, open marks or an unfilled mask, unless earlier work waits instead."""
        held = self._held()
        masked = {index for index, job in enumerate(self.jobs) if job.companions.mask and index not in held}
        waiting = {index for index in self.recoverable() if not (index in held and held[index].is_worked_on)}
        return sorted({*self.unsaved(), *self.marked(), *masked} - waiting)

    def pages_in_sight(self) -> dict[int, int]:
        return {index: one.page for index, one in self._held().items()}

    def recoverable(self) -> list[int]:
        return sorted(index for index, own in dict(self.drafts).items() if own.offered)

    def _held(self) -> dict[int, _Parked | Document]:
        return {**self._parked, **self.documents}

    def read(self, index: int) -> Picture:
        job = self.jobs[index]
        with errors_about(job.source):
            try:
                if job.problem:
                    raise InputError(job.problem)
                picture = job.source.read(self.max_megapixels)
                check_fits(picture, job.format)
            except InputError as error:
                self.problems[index] = str(error)
                raise
        self.problems.pop(index, None)
        return picture

    def _store(self, work: bytes) -> bytes | tuple[int, int]:
        """In a file with no name, which no other program can open; or in memory, if the disk is full."""
        try:
            self._spill = self._spill or tempfile.TemporaryFile()  # noqa: SIM115 (lasts as long as the run)
            place = self._spill.seek(0, os.SEEK_END)
            self._spill.write(work)
            self._spill.flush()
        except OSError:
            return work
        return place, len(work)

    def _fetch(self, work: bytes | tuple[int, int]) -> bytes:
        if isinstance(work, bytes):
            return work
        assert self._spill
        self._spill.seek(work[0])
        return self._spill.read(work[1])
