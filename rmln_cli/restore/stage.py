"""Where a piece of work runs, and whom it tells about itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rmln_cli.parallel.pool import Pool, Progress, part

Say = Callable[[str], None]


@dataclass(frozen=True)
class Stage:
    pool: Pool
    warn: Say
    note: Say
    progress: Progress | None = None

    def part(self, start: float, end: float) -> "Stage":
        """For the step that takes the progress from `start` to `end`."""
        return replace(self, progress=part(self.progress, start, end))

    def step(self, index: int, count: int) -> "Stage":
        """For one of `count` equal steps."""
        return self.part(index / count, (index + 1) / count)

    def about(self, name: object) -> "Stage":
        """With a file's name before every message."""
        return replace(
            self,
            warn=lambda text: self.warn(f"{name}: {text}"),
            note=lambda text: self.note(f"{name}: {text}"),
        )
