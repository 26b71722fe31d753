"""Run the jobs of `rmln inpaint` under one progress bar, and report on them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from rmln_cli.commands import console
from rmln_cli.commands.table import Table, figure, finite_mean
from rmln_cli.parallel.pool import Pool
from rmln_cli.restore.context import Context
from rmln_cli.restore.jobs.outcomes import Failure, Restored
from rmln_cli.restore.jobs.outputs import STDOUT
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.jobs.run import run_jobs
from rmln_cli.video import containers
from rmln_cli.wording import percent

# The heading of each column, the field that it shows, and how.
_Column = tuple[str, str, Callable[[float], str]]
_MISSING: _Column = ("Missing", "missing_ratio", percent)
_SCORES: list[_Column] = [
    ("PSNR dB", "psnr", lambda value: figure(value, 2)),
    ("SSIM", "ssim", lambda value: figure(value, 4)),
]
_SECONDS: _Column = ("Seconds", "seconds", "{:.1f}".format)


def run_and_report(jobs: Sequence[FileJob], request: Request, as_json: bool) -> bool:
    """Returns whether every job succeeded."""
    outcomes = []
    with (
        console.library_messages(request.writing.quiet),
        console.progress_bar(len(jobs), request.writing.quiet) as bar,
    ):

        def begin(index: int, pool: Pool) -> Context:
            count = f"{index + 1}/{len(jobs)} " if len(jobs) > 1 else ""
            progress = bar.begin(count + jobs[index].source.path.name)
            return Context(pool, console.warn, console.note_unless(request.writing.quiet), progress)

        for outcome in run_jobs(jobs, request, begin):
            outcomes.append(outcome)
            if isinstance(outcome, Failure):
                console.error(f"{outcome.input}: {outcome.error}")
            if as_json:
                console.print_json(outcome.record())
    done = [outcome for outcome in outcomes if isinstance(outcome, Restored) and not outcome.skipped]
    failed = sum(isinstance(outcome, Failure) for outcome in outcomes)
    if not request.writing.quiet:
        if done and not as_json:
            _print_table(done, request, aside=any(STDOUT in job.targets for job in jobs))
        _count(len(done), len(outcomes) - len(done) - failed, failed)
    return not failed


def _table(done: Sequence[Restored], names: Sequence[str], columns: Sequence[_Column]) -> Table:
    table = Table([name.title() for name in names], [heading for heading, _, _ in columns])
    for row in done:
        paths = (getattr(row, name) for name in names)
        table.add_row(*paths, *(show(getattr(row, field)) for _, field, show in columns))
    if len(done) > 1:
        means = (show(finite_mean([getattr(row, field) for row in done])) for _, field, show in columns)
        table.add_row("Mean", *[""] * (len(names) - 1), *means, style="bold")
    return table


def _print_table(done: Sequence[Restored], request: Request, aside: bool) -> None:
    """Scores against an input that was damaged already would read as a failure, so they are left out."""
    is_scored = request.has_truth and not all(containers.by_suffix(Path(row.output)) for row in done)
    columns = [_MISSING, *(_SCORES if is_scored else []), _SECONDS]
    table = _table(done, ["input", "output"], columns)
    if table.would_wrap(aside):
        table = _table(done, ["output"], columns)
    table.print(aside)
    if is_scored:
        methods = ", ".join(dict.fromkeys(row.method for row in done))
        truth = "reference" if request.writing.reference else "input"
        console.result(f"Method {methods}; PSNR and SSIM against the {truth}.", aside, style="dim")


def _count(restored: int, skipped: int, failed: int) -> None:
    if skipped or (failed and restored + failed > 1):
        counts = {"restored": restored, "skipped (output exists)": skipped, "failed": failed}
        console.note(", ".join(f"{count} {what}" for what, count in counts.items() if count))
