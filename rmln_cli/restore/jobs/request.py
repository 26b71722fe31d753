"""One request to restore files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.images.files import formats
from rmln_cli.restore import option_values
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.missing.spec import MissingSpec
from rmln_cli.restore.options import Filling, Limiting, Marking, Resources, Writing
from rmln_cli.solvers.registry import DEFAULT_METHOD
from rmln_cli.wording import listed

PathName = str | os.PathLike[str]


@dataclass(frozen=True)
class Request:
    """Making one checks it, so wrong usage is refused before any file is touched."""

    inputs: Sequence[str]
    marking: Marking = field(default_factory=Marking)
    limiting: Limiting = field(default_factory=Limiting)
    filling: Filling = field(default_factory=Filling)
    writing: Writing = field(default_factory=Writing)
    resources: Resources = field(default_factory=Resources)

    def __post_init__(self) -> None:
        option_values.megapixels(self.resources.max_megapixels)
        spec = self.spec
        self.solver.check(all(formats.by_suffix(Path(name)) is formats.CSV for name in self.inputs))
        if not spec.is_stated and self.filling.noise is None:
            if spec.nodata:
                raise InputError("--nodata only names the value; add --detect nodata to fill it")
            names_output = (
                len(self.inputs) == 2 and not self.writing.output and not os.path.lexists(self.inputs[1])
            )
            hint = f"an output needs -o {self.inputs[1]}" if names_output else "`rmln paint` has a brush"
            raise InputError(
                f"say what is missing, with --object, --mr, --block, --mask or --detect "
                f"(or give --noise); {hint}"
            )
        if self.filling.motion:
            self.check_for_film()
        if spec.ratio == 1:
            raise InputError("--mr 1 masks every pixel, so nothing is left to restore from")
        if self.writing.force and self.writing.skip_existing:
            raise InputError("--force and --skip-existing contradict each other")

    def check_for_film(self) -> None:
        filling = self.filling
        unsuited = {
            "--method": filling.method not in (None, DEFAULT_METHOD),
            "--noise": filling.noise is not None,
            "--labels": filling.labels,
            "--across-frames": filling.across_frames,
            "--tries": filling.tries != 1,
            "--per-channel": self.spec.per_channel,
            "--trace": self.writing.trace,
            **{f"--detect {kind}": kind in self.spec.detect for kind in ("stains", "infrared")},
        }
        if flags := [flag for flag, is_given in unsuited.items() if is_given]:
            raise InputError(f"{listed(flags)} cannot be used on a video, or with --motion")

    @cached_property
    def spec(self) -> MissingSpec:
        return MissingSpec.of(self.marking, self.limiting)

    @cached_property
    def solver(self) -> Solver:
        return Solver.of(self.filling, self.spec.seed, self.writing.trace is not None)

    @property
    def max_megapixels(self) -> float:
        return option_values.megapixels(self.resources.max_megapixels)

    @property
    def has_truth(self) -> bool:
        """Whether scores mean something: there is a reference, or the run damages a whole picture itself."""
        spec = self.spec
        is_drawn = spec.ratio is not None or bool(spec.blocks)
        return bool(self.writing.reference) or (is_drawn and not spec.is_real and not self.filling.noise)
