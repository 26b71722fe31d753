"""Where a piece of work runs, and whom it tells about itself."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from rmln_cli import advice
from rmln_cli.findings import Chosen, Downloading, Finding, LostFrames, LowRankUnderNoise
from rmln_cli.parallel.pool import Pool, Progress, part
from rmln_cli.solvers.problem import Run

Reporter = Callable[[str], None]
_MOST_ALIKE = 4


def warn_of(context: "Context", finding: Finding) -> None:
    is_news = isinstance(finding, Downloading | Chosen | LostFrames | LowRankUnderNoise)
    (context.note if is_news else context.warn)(advice.in_words(finding))


def _sparing(say: Reporter) -> Reporter:
    """Messages that differ only in their numbers count as one, after the first few."""
    said: dict[str, set[str]] = {}

    def say_if_new(message: str) -> None:
        alike = said.setdefault(re.sub(r"[\d.,]+", "", message), set())
        if message not in alike and len(alike) <= _MOST_ALIKE:
            alike.add(message)
            say(message + " (more of this kind are not shown)" * (len(alike) > _MOST_ALIKE))

    return say_if_new


@dataclass(frozen=True)
class Context:
    pool: Pool
    warn: Reporter
    note: Reporter
    progress: Progress | None = None
    advise: Callable[["Context", Finding], None] = warn_of

    def report(self, finding: Finding) -> None:
        self.advise(self, finding)

    def as_run(self, seed: int = 0) -> Run:
        """For a solver or a detector."""
        return Run(self.pool, seed=seed, progress=self.progress, report=self.report)

    def part(self, start: float, end: float) -> "Context":
        """For the step that takes the progress from `start` to `end`."""
        return replace(self, progress=part(self.progress, start, end))

    def step(self, index: int, count: int) -> "Context":
        """For one of `count` equal steps."""
        return self.part(index / count, (index + 1) / count)

    def without_repeats(self) -> "Context":
        """For a job in parts, each of which may have the same to say."""
        return replace(self, warn=_sparing(self.warn), note=_sparing(self.note))

    def about(self, name: object) -> "Context":
        """With a file's name before every message."""
        return replace(
            self,
            warn=lambda text: self.warn(f"{name}: {text}"),
            note=lambda text: self.note(f"{name}: {text}"),
        )
