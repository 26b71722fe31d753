"""One picture, from its file to its outputs."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass

import numpy as np

from rmln_cli import clock
from rmln_cli.detect.infrared import channel
from rmln_cli.errors import ClusterError, InputError, ModelError
from rmln_cli.images import metrics
from rmln_cli.images.files import formats
from rmln_cli.images.files.formats import Format
from rmln_cli.images.files.reading import as_time_series, read_picture
from rmln_cli.images.files.writing import check_fits, encode_picture
from rmln_cli.images.masks.mask_files import mask_picture
from rmln_cli.images.picture import Encoded, Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill.frames import restore_picture
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.fill.table import restore_table
from rmln_cli.restore.fill.tracing import Tracing
from rmln_cli.restore.inputs import InputFile, errors_about
from rmln_cli.restore.jobs import outputs, trace_file
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.missing import nodata
from rmln_cli.restore.missing.locate import locate
from rmln_cli.restore.missing.masks import Missing, share, warn_of_corrections
from rmln_cli.solvers.registry import METHODS
from rmln_cli.wording import percent

# Of the progress bar, where damage has to be found first.
_SEARCH_SHARE = 0.7


@dataclass(frozen=True)
class Restored:
    """The report on one file. The scores are against the reference if there is one, else the input."""

    input: str
    output: str
    method: str
    missing_ratio: float = math.nan
    psnr: float = math.nan
    ssim: float = math.nan
    seconds: float = math.nan
    noise: float | None = None
    skipped: bool = False
    expected_error: dict[str, float | None] | None = None  # of each column of a table that was filled

    def record(self) -> dict[str, object]:
        """For `--json`, which has the last three only where they apply."""
        return {key: value for key, value in asdict(self).items() if value is not None and value is not False}


@dataclass(frozen=True)
class Failure:
    input: str
    error: str
    cause: BaseException | None = None

    def record(self) -> dict[str, object]:
        return {"input": self.input, "error": self.error}


def restore_file(job: FileJob, request: Request, context: Context) -> Restored | Failure:
    """Whatever is wrong with this one picture is reported in the outcome, and stops no other."""
    name = str(job.source)
    if job.problem:
        return Failure(name, job.problem)
    if job.skipped:
        method = request.solver.method_for(formats.by_suffix(job.source.path) is formats.CSV)
        return Restored(name, str(job.output), method, skipped=True)
    try:
        return _run(job, request, context)
    except (ClusterError, ModelError, BrokenPipeError):
        raise  # every later picture would fail in the same way
    except InputError as error:
        return Failure(name, str(error))
    except MemoryError:
        return Failure(name, "not enough memory")
    except Exception as error:
        return Failure(name, f"unexpected {type(error).__name__}: {error}", error.with_traceback(None))


def _run(job: FileJob, request: Request, outer: Context) -> Restored:
    start, spec, context = clock.now(), request.spec, outer.about(job.source)
    picture = truth = nodata.declare(_read(job.source, request), spec.nodata, context.warn)
    if not job.companions.infrared and any(detector.reads_infrared for detector in spec.detectors):
        picture = truth = channel.declare(picture)
    check_fits(picture, job.format)
    if job.reference:
        with errors_about(f"reference {job.reference}"):
            truth = _read(job.reference, request)
        metrics.check_comparable(picture, truth, f"the reference {job.reference}")

    searched = _SEARCH_SHARE if spec.is_searched else 0.0
    missing = locate(spec, picture, job.companions, request.max_megapixels, context.part(0, searched))
    nodata.warn_of_codes(picture, missing, context.warn)
    masks = [found.marks(spec.per_channel) for found in missing]
    ratio = share(masks)
    solver = request.solver.settled(picture)
    if 0 < ratio < 1:  # none or all gets a message of its own
        context.note(_share_in_words(missing, ratio, spec.per_channel))
    if ratio or solver.noise:
        _explain_defaults(picture, request.solver, solver, ratio, context)
    noise, errors = None, None
    tracing = Tracing(truth if request.has_truth else None) if job.trace else None
    method = solver.method_for(table=False)
    if METHODS[method].for_tables and picture.table:
        restored, errors = restore_table(picture, missing[0], solver.seed, context.part(searched, 1))
    else:
        restored, noise = restore_picture(picture, missing, solver, context.part(searched, 1), tracing)
    if solver.noise == "auto" and noise is not None:
        context.note(f"estimated noise sigma {noise:.4g}")

    encoded, written, scores = _encode_and_score(restored, truth, job.format)
    for message in encoded.warnings:
        context.warn(message)
    if job.trace and tracing:
        trace_file.write(job.trace, {(): tracing.trace.rows})
    if job.save_mask:
        warn_of_corrections(missing, context.warn)
        outputs.save(job.save_mask, mask_picture(masks), outer.warn)
    if job.sheet:
        outputs.save(job.sheet, _sheet(request, picture, masks[0], written, truth, ratio, scores), outer.warn)
    outputs.deliver_picture(job.output, encoded, context.warn)  # last: its presence means a complete job
    seconds = round(clock.now() - start, 4)
    return Restored(
        str(job.source),
        str(job.output),
        method,
        ratio,
        scores.psnr,
        scores.ssim,
        seconds,
        noise,
        expected_error=errors,
    )


def _share_in_words(missing: Sequence[Missing], ratio: float, per_channel: bool) -> str:
    corrected = sum(int(where.sum()) for one in missing if (where := one.corrected) is not None)
    corrected_share = corrected / sum(one.pixels.size for one in missing)
    if not corrected or per_channel:
        return f"{percent(ratio)} of the {'values' if per_channel else 'pixels'} to fill"
    rest = f", and {percent(ratio - corrected_share)} to fill" if ratio > corrected_share else ""
    return f"{percent(corrected_share)} of the pixels to correct{rest}"


def _explain_defaults(
    picture: Picture, asked: Solver, settled: Solver, ratio: float, context: Context
) -> None:
    if ratio and settled.params != asked.params:
        context.note("measured data gets the least-error fill, with no texture; --set texture=1 adds it")
    if settled.tries > 1 and not settled.varies:
        context.warn("--tries does nothing: with no texture to copy, every try gives the same fill")
    if settled.labels and not asked.labels:
        context.note("a raster with a colour table holds classes, so it is filled as with --labels")
    elif picture.holds_classes and not settled.labels:
        flag = "--trace" if settled.noise is None else "--noise"
        context.warn(f"a raster with a colour table holds classes, which {flag} mixes like colours")


def _read(source: InputFile, request: Request) -> Picture:
    picture = source.read(request.max_megapixels)
    return as_time_series(picture) if request.solver.across_frames else picture


def _encode_and_score(
    restored: Picture, truth: Picture, format: Format
) -> tuple[Encoded, Picture, metrics.Scores]:
    """The file, its pixels and their scores. Most files are exact, so scoring need not wait for them."""
    if format is formats.JPEG:
        encoded = encode_picture(restored, format)
    else:
        with ThreadPoolExecutor(1) as aside:
            encoding = aside.submit(encode_picture, restored, format)
            scores = metrics.score(restored, truth)
            encoded = encoding.result()
        if encoded.exact:
            return encoded, restored, scores
    written = read_picture(encoded.data, math.inf, format)
    return encoded, written, metrics.score(written, truth)


def _sheet(
    request: Request,
    source: Picture,
    marked: np.ndarray,
    written: Picture,
    truth: Picture,
    ratio: float,
    scores: metrics.Scores,
) -> Picture:
    from rmln_cli.images.sheet import Sheet

    return Sheet(
        source=source.frames[0],
        marked=marked,
        restored=written.frames[0],
        truth=truth.frames[0] if request.has_truth else None,
        share=ratio,
        psnr=scores.psnr,
    ).draw()
