"""Run the jobs of `rmln inpaint` under one progress bar, and report on them."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean

from rich import box
from rich.table import Table

from rmln_cli.commands import console
from rmln_cli.parallel.pool import Pool
from rmln_cli.restore.job import Outcome, Recipe, run_job
from rmln_cli.restore.outputs import STDOUT
from rmln_cli.restore.plan import Job

# Each picture in flight is held in this machine's memory, however large the cluster.
_MOST_AT_ONCE = 32


def run_batch(jobs: Sequence[Job], recipe: Recipe, pool: Pool, as_json: bool) -> list[Outcome]:
    outcomes = []
    with console.progress_bar(recipe.quiet) as bar:
        task = bar.add_task("", total=len(jobs))

        def work(numbered: tuple[int, Job]) -> Outcome:
            number, job = numbered
            done = 0.0

            def advance(fraction: float) -> None:
                nonlocal done
                bar.advance(task, fraction - done)
                done = fraction

            count = f"{number}/{len(jobs)} " if len(jobs) > 1 else ""
            bar.update(task, description=count + console.printable(job.source.path.name))
            outcome = run_job(job, recipe, pool, advance)
            advance(1.0)
            return outcome

        def in_order() -> Iterator[Outcome]:
            if not pool.remote:  # one picture already uses every core
                yield from map(work, enumerate(jobs, 1))
                return
            threads = ThreadPoolExecutor(min(pool.size + 1, _MOST_AT_ONCE))
            try:
                yield from threads.map(work, enumerate(jobs, 1))
            finally:
                threads.shutdown(wait=False, cancel_futures=True)

        for outcome in in_order():
            outcomes.append(outcome)
            if outcome.error:
                console.error(f"{outcome.job.source}: {outcome.error}")
            if as_json:
                console.print_json(_record(outcome, recipe))
    return outcomes


def _record(outcome: Outcome, recipe: Recipe) -> dict[str, object]:
    record: dict[str, object] = {"input": str(outcome.job.source)}
    if outcome.error:
        return record | {"error": outcome.error}
    record |= {
        "output": str(outcome.job.output),
        "method": recipe.solver.method,
        "missing_ratio": outcome.missing_ratio,
        "psnr": outcome.psnr,
        "ssim": outcome.ssim,
        "seconds": round(outcome.seconds, 4),
    }
    if outcome.noise is not None:
        record["noise"] = outcome.noise
    if outcome.job.skipped:
        record["skipped"] = True
    return record


def _figures(ratio: float, psnr: float, ssim: float, seconds: float) -> list[str]:
    return [console.percent(ratio), console.figure(psnr, 2), console.figure(ssim, 4), f"{seconds:.1f}"]


def _mean(values: Sequence[float]) -> float:
    """Of the finite values: one unchanged picture must not make the mean PSNR infinite."""
    finite = [value for value in values if math.isfinite(value)]
    return fmean(finite) if finite else values[0]


def _table(done: Sequence[Outcome], with_inputs: bool) -> Table:
    first = 0 if with_inputs else 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("Input", "Output")[first:]:
        table.add_column(heading, overflow="fold")
    for heading in ("Missing", "PSNR dB", "SSIM", "Seconds"):
        table.add_column(heading, justify="right", no_wrap=True)
    rows = [(each.missing_ratio, each.psnr, each.ssim, each.seconds) for each in done]
    for outcome, row in zip(done, rows, strict=True):
        names = (outcome.job.source, outcome.job.output)[first:]
        table.add_row(*map(console.printable, names), *_figures(*row))
    if len(done) > 1:
        means = _figures(*map(_mean, zip(*rows, strict=True)))
        table.add_row("Mean", *[""] * with_inputs, *means, style="bold")
    return table


def summarise(outcomes: Sequence[Outcome], recipe: Recipe, as_json: bool) -> None:
    """The closing table, and what a reader needs to know about it."""
    done = [outcome for outcome in outcomes if not (outcome.error or outcome.job.skipped)]
    has_reference = any(outcome.job.reference for outcome in done)
    if done and not as_json:
        screen = console.err if STDOUT in done[0].job.targets else console.out
        table = _table(done, with_inputs=True)
        if console.would_wrap(table, screen):
            table = _table(done, with_inputs=False)
        console.print_table(table, screen)
        truth = "reference" if has_reference else "input"
        screen.print(f"Method {recipe.solver.method}; PSNR and SSIM against the {truth}.", style="dim")
    if done and not has_reference and (recipe.damage.is_real or recipe.solver.noise):
        console.note("PSNR and SSIM mean something only if the input was undamaged; see --reference.")
    failed = sum(bool(outcome.error) for outcome in outcomes)
    skipped = len(outcomes) - len(done) - failed
    if skipped or (failed and len(outcomes) > 1):
        counts = {"restored": len(done), "skipped (output exists)": skipped, "failed": failed}
        console.note(", ".join(f"{count} {what}" for what, count in counts.items() if count))
