"""Work out, before any work, which files `rmln inpaint` reads and writes."""

import glob
import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.images.files import formats, sidecars
from rmln_cli.images.files.formats import Format
from rmln_cli.images.files.reading import default_output
from rmln_cli.models.catalogue import DINOV2, SAM2, Model
from rmln_cli.restore.context import Reporter
from rmln_cli.restore.folders import OUTPUT_MARK, PairedFiles, by_number, find_originals, real
from rmln_cli.restore.inputs import STANDARD_STREAM, FileError, InputFile, check_one_stdin
from rmln_cli.restore.jobs import outputs, trace_file, video_plan
from rmln_cli.restore.jobs.outputs import STDOUT
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.missing.companion_files import CompanionFinder, Companions
from rmln_cli.video import containers
from rmln_cli.video.containers import Container


@dataclass(frozen=True)
class FileJob:
    source: InputFile
    output: Path = STDOUT
    format: Format = formats.PNG
    companions: Companions = field(default_factory=Companions)
    reference: InputFile | None = None
    save_mask: Path | None = None
    sheet: Path | None = None
    trace: Path | None = None
    problem: str | None = None  # why it is bound to fail
    skipped: bool = False
    container: Container | None = None  # of the output, if it is a video
    is_frame: bool = False  # of a film that is a folder

    @property
    def targets(self) -> list[Path]:
        if self.problem or self.skipped:
            return []
        return [path for path in (self.output, self.save_mask, self.sheet, self.trace) if path]


@dataclass(frozen=True)
class _Destination:
    """Where one kind of output goes: a file, or a folder."""

    path: Path
    is_folder: bool

    @classmethod
    def of(cls, flag: str, argument: str | None, many: bool) -> "_Destination | None":
        if argument is None:
            return None
        if not argument:
            raise InputError(f"{flag} needs a path, but got an empty one")
        path = Path(argument)
        if argument != STANDARD_STREAM and (path.is_dir() or argument.endswith(("/", os.sep))):
            return cls(path, True)
        if many and (
            path == STDOUT or formats.by_suffix(path) or containers.by_suffix(path) or path.exists()
        ):
            raise InputError(f"{flag} {argument} is one file, but several pictures or a folder need a folder")
        return cls(path, many or not (path == STDOUT or path.suffix or path.exists()))

    def name(self, relative: Path, suffix: str) -> Path:
        return self.path / relative.with_name(relative.stem + suffix) if self.is_folder else self.path


def plan(request: Request, warn: Reporter, names_apart: bool = False) -> list[FileJob]:
    """One job a picture. A clash of names is refused here; a bad file only marks its own job.

    With `names_apart`, an output keeps its input's suffix in its name where that avoids a clash.
    """
    spec, writing = request.spec, request.writing
    check_one_stdin(*request.inputs, spec.mask, writing.reference, *spec.area_files)
    asked_format = (
        outputs.format_named(writing.format)
        if writing.format and not video_plan.named(writing.format)
        else None
    )
    inputs = [name for argument in request.inputs for name in _expand(argument)]
    many = len(inputs) > 1 or os.path.isdir(inputs[0])  # noqa: PTH112 (never raises)
    if many and STANDARD_STREAM in request.inputs:
        raise InputError("standard input ('-') cannot be combined with other pictures")
    output = _Destination.of("-o", writing.output, many)
    save_mask = _Destination.of("--save-mask", writing.save_mask, many)
    sheet = _Destination.of("--sheet", writing.sheet, many)
    trace = _Destination.of("--trace", writing.trace, many)
    if trace and not trace.is_folder:
        trace_file.check_name(trace.path)
    named_format = _check_names(asked_format, _of_pictures(output), [_of_pictures(save_mask), sheet])
    finder = CompanionFinder(spec, writing.recursive, warn)
    references = (
        PairedFiles("reference", writing.reference, writing.recursive, warn) if writing.reference else None
    )

    jobs: list[FileJob] = []
    for source, relative in _gather(inputs, request, warn):
        if many and finder.infrared and finder.infrared.holds(source.path):
            continue
        named = [one.path for one in (output, save_mask) if one and not one.is_folder]
        container = video_plan.container_for(
            source, output.path if output and not output.is_folder else None, named, request
        )
        is_film = bool(container or request.filling.motion)
        try:
            is_frame = many and is_film and not container and _is_frame(source, jobs, request)
            format, suffix = (
                (formats.PNG, video_plan.suffix_of(source, container))
                if container
                else output_format(source, named_format)
            )
            if output:
                path = output.name(relative, suffix)
            else:
                path = (
                    STDOUT if source.piped else source.path.with_name(source.path.stem + OUTPUT_MARK + suffix)
                )
            job = FileJob(
                source,
                path,
                format.spelled(path.suffix or f".{(writing.format or '').lstrip('.')}"),
                companions=finder.find(source, relative, is_film, is_frame),
                container=container,
                is_frame=is_frame,
                reference=references.find(relative) if references else None,
                save_mask=save_mask.name(relative, ".mkv" if container else ".png") if save_mask else None,
                sheet=sheet.name(relative, ".png") if sheet else None,
                trace=trace.name(relative, ".csv") if trace else None,
            )
        except InputError as error:
            job = FileJob(source, problem=str(error) + _hint_at_output(source, inputs, request))
        jobs.append(job)
    if not jobs:
        hint = "" if writing.recursive else " (-r looks into subfolders)"
        raise FileError(f"no images found in {', '.join(request.inputs)}{hint}")
    jobs = _named_apart(jobs) if names_apart else jobs
    jobs = (
        sorted(jobs, key=lambda job: (job.source.path.parent, by_number(job.source.path)))
        if request.filling.motion
        else jobs
    )
    _check_clashes(jobs)
    return jobs


def _is_frame(source: InputFile, earlier: Sequence[FileJob], request: Request) -> bool:
    """Or else it is an animation, and a film of its own. Once one is a frame, so are those that follow."""
    return bool(earlier and earlier[-1].is_frame) or len(source.read(request.max_megapixels).frames) == 1


def _of_pictures(destination: _Destination | None) -> _Destination | None:
    is_video = destination and not destination.is_folder and containers.by_suffix(destination.path)
    return None if is_video else destination


def _named_apart(jobs: Sequence[FileJob]) -> list[FileJob]:
    counts = Counter(str(job.output).casefold() for job in jobs if not job.problem)

    def renamed(job: FileJob) -> FileJob:
        source = job.source.path
        if job.problem or counts[str(job.output).casefold()] == 1 or source.suffix == job.output.suffix:
            return job
        return replace(
            job, output=job.output.with_name(source.name + job.output.name.removeprefix(source.stem))
        )

    return list(map(renamed, jobs))


def _expand(argument: str) -> list[str]:
    """The files that a wildcard matches, for shells that pass it on. A file of that very name comes first."""
    is_pattern = not os.path.lexists(argument) and any(sign in argument for sign in "*?[")
    return (is_pattern and sorted(glob.glob(argument))) or [argument]  # noqa: PTH207 (takes absolute patterns)


def _hint_at_output(source: InputFile, inputs: Sequence[str], request: Request) -> str:
    """Other tools take `IN OUT`, where this one takes any number of inputs."""
    is_second = request.writing.output is None and len(inputs) == 2 and source.path == Path(inputs[1])
    if not is_second or os.path.lexists(source.path):
        return ""
    return f"; if it is meant as the output, put -o before it: rmln inpaint {inputs[0]} -o {inputs[1]} ..."


def _check_names(
    format: Format | None, output: _Destination | None, extras: list[_Destination | None]
) -> Format | None:
    """The output format that the command line asks for, if any."""
    for extra in extras:
        if extra and not extra.is_folder and not outputs.is_stream(extra.path):
            outputs.format_of(extra.path)
    if output is None or output.is_folder or output.path == STDOUT:
        return format
    if outputs.is_stream(output.path) and not formats.by_suffix(output.path):
        return format
    named = format if format and not formats.by_suffix(output.path) else outputs.format_of(output.path)
    if format not in (None, named):
        raise InputError(f"-o {output.path} is a {named.label} name, but --format asks for {format.label}")
    return named


def _gather(inputs: Sequence[str], request: Request, warn: Reporter) -> Iterator[tuple[InputFile, Path]]:
    """Each picture once, with its place in the output tree."""
    writing = request.writing
    others = (writing.output, request.spec.mask, writing.reference, writing.save_mask, writing.sheet)
    excluded = {real(Path(other)) for other in (*others, *request.spec.area_files) if other}
    named_stems = {Path(argument).parent / Path(argument).stem for argument in inputs}
    named = [Path(argument) for argument in inputs]
    attached = {
        place for path in named if len(named) > 1 and path.name for place in sidecars.beside(path).values()
    }
    seen = set()
    for argument in inputs:
        path = Path(argument)
        if argument == STANDARD_STREAM:
            yield InputFile.open(argument), Path("stdin")
            continue
        if os.path.isdir(argument):  # noqa: PTH112
            found = find_originals(path, request.writing.recursive, warn, excluded)
            files = [(file, file.relative_to(path)) for file in found]
        elif path in attached:
            continue  # a shell pattern caught a sidecar beside its picture
        elif (
            path.stem.endswith(OUTPUT_MARK)
            and path.parent / path.stem.removesuffix(OUTPUT_MARK) in named_stems
        ):
            continue  # a shell pattern caught an earlier output beside its input
        else:
            files = [(path, Path(path.name))]
        for file, relative in files:
            if (place := real(file.parent) / file.name) not in seen:
                seen.add(place)
                source = InputFile.open(file)
                yield source, relative.with_name(source.path.name) if source.part else relative


def output_format(source: InputFile, asked: Format | None) -> tuple[Format, str]:
    """The input's own format and suffix where that is lossless, unless another was asked for."""
    format = default_output(source.content)
    format = asked or format
    return format, source.path.suffix if formats.by_suffix(source.path) is format else format.suffixes[0]


def _check_clashes(jobs: Sequence[FileJob]) -> None:
    def key(path: Path) -> str:  # names that differ only in case are one file on many disks
        return unicodedata.normalize("NFC", str(real(path))).casefold()

    writers: dict[str, FileJob] = {}
    for job in jobs:
        for target in job.targets:
            if other := writers.get(key(target)):
                who = f"two outputs of {job.source}" if other is job else f"{other.source} and {job.source}"
                raise InputError(f"{who} would both be written to {target}")
            writers[key(target)] = job
    for job in jobs:
        for source in (job.source, job.reference, *job.companions.all()):
            if source and not source.piped and (writer := writers.get(key(source.path))):
                in_place = writer is job and real(job.output) == real(job.source.path) == real(source.path)
                if not in_place and real(source.path) in map(real, writer.targets):
                    raise InputError(f"an output of {writer.source} would replace the input {source}")


def settle_existing(
    jobs: Sequence[FileJob], request: Request, ask: outputs.Ask | None = None
) -> list[FileJob]:
    """Mark the jobs to skip, and make sure that the others may and can write their files."""
    settled = []
    for job in jobs:
        if (
            request.writing.skip_existing
            and not job.problem
            and job.output != STDOUT
            and job.output.is_file()
        ):
            job = replace(job, skipped=True)
        try:
            for target in job.targets:
                outputs.check_writable(target)
        except FileError as error:
            job = replace(job, problem=str(error))
        settled.append(job)
    # The main output is written last, so a resumed job may find its own mask and sheet there.
    targets = [target for job in settled for target in job.targets]
    for job in settled:
        targets += outputs.sidecars_in_the_way(job.output, job.source.content) if job.targets else []
    advice = "use --force to replace" + (", or --skip-existing" if len(jobs) > 1 else "")
    outputs.confirm_replacing(targets, request.writing.force or request.writing.skip_existing, ask, advice)
    return settled


def models_needed(jobs: Sequence[FileJob], request: Request) -> list[Model]:
    """Those that this machine must have. A cluster's workers see to their own, but never select."""
    is_local = request.resources.scheduler is None
    needed = dict.fromkeys([*request.spec.models, *[DINOV2] * (request.solver.tries > 1)])
    return (
        [model for model in needed if is_local or model is SAM2] if any(job.targets for job in jobs) else []
    )
