"""The pictures of one run, with the names that `rmln inpaint` would choose."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.images.files import unsupported
from rmln_cli.images.files.formats import Format
from rmln_cli.paint.tools import detectors
from rmln_cli.restore.context import Reporter
from rmln_cli.restore.folders import OUTPUT_MARK
from rmln_cli.restore.inputs import FileError, InputFile, errors_about
from rmln_cli.restore.jobs import outputs
from rmln_cli.restore.jobs.plan import FileJob, output_format, plan
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.options import Marking, Resources, Writing
from rmln_cli.video import containers


def plan_jobs(
    inputs: Sequence[str],
    output: str | None,
    mask: str | None,
    max_megapixels: float,
    warn: Reporter,
    format: str | None = None,
) -> list[FileJob]:
    """Those that cannot be opened are listed too. One that a folder of masks has nothing for starts clean."""
    if not inputs:
        if output or mask:
            raise InputError("-o and --mask need a picture; without one, the result is downloaded")
        return []
    if video := next(
        (name for name in inputs if containers.by_suffix(Path(name)) and Path(name).is_file()), None
    ):
        raise FileError(f"{video}: the editor does not open videos; use `rmln inpaint`")
    # A request must say what is missing, and the page can look with any of these.
    marking = Marking(mask, [detector.name for detector, _ in detectors.by_action().values()])
    request = Request(
        inputs, marking, writing=Writing(output, format), resources=Resources(max_megapixels=max_megapixels)
    )
    jobs = plan(request, warn, names_apart=True)
    if mask and any(job.problem for job in jobs):
        unmasked = replace(request, marking=replace(marking, mask=None))
        plain = {job.source.path: job for job in plan(unmasked, lambda _: None, names_apart=True)}
        jobs = [plain.get(job.source.path, job) if job.problem else job for job in jobs]
    problems = [f"{job.source}: {job.problem}" for job in jobs if job.problem]
    if not (usable := [job for job in jobs if not job.problem]):
        raise FileError(problems[0])
    for problem in problems:
        warn(problem)
    for job in usable:
        if job.output == outputs.STDOUT:
            raise InputError("standard output carries the page's address; name a file to save to with -o")
        try:
            outputs.check_writable(job.output)
        except FileError as error:
            if len(usable) == 1 or not job.output.is_dir():
                raise
            warn(str(error))
    return jobs


def for_upload(name: str, content: bytes, asked: Format | None) -> FileJob:
    """The name only labels it and its download. No file of that name is read or written."""
    label = Path(
        re.sub(r'[\x00-\x1f\x7f"*:<>?|]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")[-200:] or "pasted"
    )
    with errors_about(label):
        if unsupported.by_suffix(label) is unsupported.RAW:  # most raw files pose as TIFF
            raise InputError(unsupported.RAW.refusal)
        source = InputFile(label, content)
        format, suffix = output_format(source, asked)
    return FileJob(source, Path(label.stem + OUTPUT_MARK + suffix), format)
