"""The pictures of one run: their names as `rmln inpaint` chooses them, and which are held in memory."""

import os
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from rmln_cli.errors import InputError
from rmln_cli.images.files import unsupported
from rmln_cli.images.files.writing import check_fits
from rmln_cli.images.picture import Picture
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.files.drafts import Drafts
from rmln_cli.paint.files.saving import stamp
from rmln_cli.paint.files.thumbnails import Thumbnails
from rmln_cli.paint.tools import detectors
from rmln_cli.restore.context import Reporter
from rmln_cli.restore.folders import OUTPUT_MARK
from rmln_cli.restore.inputs import FileError, InputFile, errors_about
from rmln_cli.restore.jobs import outputs
from rmln_cli.restore.jobs.plan import FileJob, output_format, plan
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.options import Marking, Resources, Writing


def plan_jobs(
    inputs: Sequence[str],
    output: str | None,
    mask: str | None,
    max_megapixels: float,
    warn: Reporter,
    format: str | None = None,
) -> list[FileJob]:
    """The pictures that can be opened. One that a folder of masks has nothing for simply starts clean."""
    if not inputs:
        if output or mask:
            raise InputError("-o and --mask need a picture; without one, the result is downloaded")
        return []
    # A request must say what is missing, and the page can look with any of these.
    marking = Marking(mask, [detector.name for detector, _ in detectors.by_action().values()])
    request = Request(
        inputs, marking, writing=Writing(output, format), resources=Resources(max_megapixels=max_megapixels)
    )
    jobs = plan(request, warn)
    if mask and any(job.problem for job in jobs):
        unmasked = replace(request, marking=replace(marking, mask=None))
        plain = {job.source.path: job for job in plan(unmasked, lambda _: None)}
        jobs = [plain.get(job.source.path, job) if job.problem else job for job in jobs]
    problems = [f"{job.source}: {job.problem}" for job in jobs if job.problem]
    if not (usable := [job for job in jobs if not job.problem]):
        raise FileError(problems[0])
    for problem in problems:
        warn(problem)
    for job in usable:
        if job.output == outputs.STDOUT:
            raise InputError("standard output carries the page's address; name a file to save to with -o")
        outputs.check_writable(job.output)
    return usable


@dataclass(frozen=True)
class _Parked:
    document: Document
    work: bytes | tuple[int, int]  # or its place and length in the spill file
    layout: list[tuple]
    is_unsaved: bool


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
        self.written: set[int] = set()
        self.warn: Reporter = lambda _: None
        self._format = outputs.format_named(format) if format else None
        self._stamps: dict[int, object] = {}
        self._parked: dict[int, _Parked] = {}
        self._spill: IO[bytes] | None = None

    def add_upload(self, name: str, content: bytes) -> int:
        """The name only labels it and its download. No file of that name is read or written."""
        label = Path(
            re.sub(r'[\x00-\x1f\x7f"*:<>?|]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")[-200:]
            or "pasted"
        )
        with errors_about(label):
            if unsupported.by_suffix(label) is unsupported.RAW:  # most raw files pose as TIFF
                raise InputError(unsupported.RAW.refusal)
            source = InputFile(label, content)
            format, suffix = output_format(source, self._format)
        self.jobs.append(FileJob(source, Path(label.stem + OUTPUT_MARK + suffix), format))
        return len(self.jobs) - 1

    def open(self, index: int) -> Document:
        if index in self.documents:
            return self.documents[index]
        job = self.jobs[index]
        now, picture = None if job.source.piped else stamp(job.source.path), self.read(index)
        parked, is_same = self._parked.get(index), now == self._stamps.get(index)
        fits = parked and (is_same or (parked.is_unsaved and parked.layout == _layout(picture)))
        if parked and parked.is_unsaved and not is_same:
            fate = "lie over the new one, so check them" if fits else "do not fit it any more"
            self.warn(f"{job.source} has changed on disk; the unsaved strokes {fate}")
        document = parked.document if parked and fits else Document(job, picture)
        if parked and fits:
            document.resume(picture, self._fetch(parked.work))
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
                layout, is_unsaved = _layout(document.picture), document.is_unsaved
                self._parked[index] = _Parked(document, b"", layout, is_unsaved)
                del self.documents[index]
                self._parked[index] = replace(self._parked[index], work=self._store(document.release()))

    def unsaved(self) -> list[int]:
        held: dict[int, _Parked | Document] = {**self._parked, **self.documents}
        return sorted(index for index, one in held.items() if one.is_unsaved)

    def read(self, index: int) -> Picture:
        job = self.jobs[index]
        with errors_about(job.source):
            picture = job.source.read(self.max_megapixels)
            check_fits(picture, job.format)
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
