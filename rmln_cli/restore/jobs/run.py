"""Carry a request out. The command and `inpaint_file` are both shells over this."""

import logging
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path
from typing import Any

from rmln_cli import parallel
from rmln_cli.errors import ClusterError, InputError, ModelError
from rmln_cli.extras import need_for_video
from rmln_cli.images.files import formats
from rmln_cli.parallel.pool import Pool, Progress
from rmln_cli.restore.context import Context, Reporter
from rmln_cli.restore.jobs import frames_job, picture_job, plan, series_job
from rmln_cli.restore.jobs.outcomes import Failure, Restored
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.restore.jobs.request import PathName, Request
from rmln_cli.restore.options import Filling, Limiting, Marking, Resources, Writing, take

# Each picture in flight is held in this machine's memory, however large the cluster.
_MOST_AT_ONCE = 32


def restore_file(job: FileJob, request: Request, context: Context) -> Restored | Failure:
    """Whatever is wrong with this one picture is reported in the outcome, and stops no other."""
    name = str(job.source)
    if job.problem:
        return Failure(name, job.problem)
    if job.skipped:
        method = request.solver.method_for(formats.by_suffix(job.source.path) is formats.CSV)
        return Restored(name, str(job.output), method, skipped=True)
    try:
        return _kind_of(job, request)(job, request, context)
    except (ClusterError, ModelError, BrokenPipeError):
        raise  # every later picture would fail in the same way
    except InputError as error:
        return Failure(name, str(error))
    except MemoryError:
        return Failure(name, "not enough memory")
    except Exception as error:
        return Failure(name, f"unexpected {type(error).__name__}: {error}", error.with_traceback(None))


def _kind_of(job: FileJob, request: Request) -> Callable[[FileJob, Request, Context], Restored]:
    if job.container:
        need_for_video("av", "cv2")
        from rmln_cli.restore.jobs import video_job

        return video_job.run
    return series_job.run if series_job.suits(job) and not request.filling.motion else picture_job.run


def _restore_frames(
    jobs: Sequence[FileJob], request: Request, contexts: Iterator[Context]
) -> Iterator[Restored | Failure]:
    """One bad frame ends its film."""
    done, context = 0, next(contexts)
    try:
        if problem := next((f"{job.source}: {job.problem}" for job in jobs if job.problem), None):
            raise InputError(problem)
        for outcome in frames_job.run(jobs, request, context):
            if context.progress:
                context.progress(1.0)
            done += 1
            context = next(contexts, context)
            yield outcome
    except (ClusterError, ModelError):
        raise
    except (InputError, MemoryError) as error:
        yield Failure(
            str(jobs[0].source.path.parent),
            f"{done} of its {len(jobs)} frames are written: {str(error) or 'not enough memory'}",
        )


def run_jobs(
    jobs: Sequence[FileJob], request: Request, begin: Callable[[int, Pool], Context]
) -> Iterator[Restored | Failure]:
    """The outcomes, in the order of the jobs. `begin` is called with a job's index as it starts."""
    with parallel.open_pool(request.resources.threads, request.resources.scheduler) as pool:

        def work(index: int) -> Restored | Failure:
            context = begin(index, pool)
            outcome = restore_file(jobs[index], request, context)
            if context.progress:
                context.progress(1.0)
            return outcome

        if any(job.is_frame for job in jobs):
            for _, group in groupby(range(len(jobs)), lambda index: _film_of(jobs[index]) or index):
                if len(own := list(group)) > 1:
                    yield from _restore_frames(
                        [jobs[at] for at in own], request, (begin(at, pool) for at in own)
                    )
                else:
                    yield work(own[0])
        elif not pool.remote or any(job.container for job in jobs):  # one already uses every core
            yield from map(work, range(len(jobs)))
        else:
            threads = ThreadPoolExecutor(min(pool.size + 1, _MOST_AT_ONCE))
            try:
                yield from threads.map(work, range(len(jobs)))
            finally:
                threads.shutdown(wait=False, cancel_futures=True)


def _film_of(job: FileJob) -> Path | None:
    return job.source.path.parent if job.is_frame or (job.problem and not job.container) else None


def inpaint_file(
    source: PathName,
    output: PathName | None = None,
    *,
    warn: Reporter | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Restored:
    """Restore one file as `rmln inpaint` does, keeping its depth and metadata.

    Parameters
    ----------
    source, output
        As on the command line. The default output is STEM_restored.EXT beside the source.
    warn
        Called with each warning, such as of what the output could not hold. By default they are
        issued as `UserWarning`s.
    progress
        Called with the share of the work that is done, from 0 to 1.
    **options
        The command's options, with `_` for `-`: `mask="m.png"`, `detect=["dust"]`, `mr=0.5`,
        `block=[(2, 2, 4, 4)]`, `set={"texture": 0}`, `force=True` and so on.

    Returns
    -------
    The fields that `--json` prints, as a frozen dataclass.

    Raises
    ------
    InputError
        For a file or an option that cannot be used, and for an output that exists, without `force`.
    """
    request = _request(source, {**options, "output": output})
    if os.path.isdir(source):  # noqa: PTH112 (never raises)
        raise InputError(f"{source} is a folder; inpaint_file restores one file")
    said: list[str] = []
    warn = warn or said.append
    note: Reporter = (lambda _: None) if request.writing.quiet else logging.getLogger("rmln_cli").info
    try:
        jobs = plan.plan(request, warn)
        if len(jobs) > 1:
            raise InputError(f"{source} matches {len(jobs)} files; inpaint_file restores one")
        jobs = plan.settle_existing(jobs, request)
        (outcome,) = run_jobs(jobs, request, lambda _, pool: Context(pool, warn, note, progress))
    finally:
        for message in said:
            warnings.warn(message, stacklevel=2)
    if isinstance(outcome, Failure):
        raise InputError(f"{outcome.input}: {outcome.error}") from outcome.cause
    return outcome


def _request(source: PathName, keywords: dict[str, Any]) -> Request:
    groups = (
        take(Marking, keywords),
        take(Limiting, keywords),
        take(Filling, keywords),
        take(Writing, keywords),
        take(Resources, keywords),
    )
    if keywords:
        raise TypeError(f"inpaint_file() got an unexpected keyword argument {next(iter(keywords))!r}")
    return Request([os.fspath(source)], *groups)
