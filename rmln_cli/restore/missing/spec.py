"""The ways of saying what is missing. `locate` turns them into masks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rmln_cli.detect import registry
from rmln_cli.errors import InputError, ModelError
from rmln_cli.images.masks.draw import Block, Point
from rmln_cli.models.catalogue import SAM2, Model
from rmln_cli.restore import option_values
from rmln_cli.restore.missing.hole_limits import HoleLimits
from rmln_cli.restore.options import Drawing, Limiting, Marking
from rmln_cli.wording import listed

_NO_DRAWING = Drawing()


@dataclass(frozen=True)
class MissingSpec:
    """The mask is the union of all these, less what `limits`, `within`, `keep` and `avoid` spare."""

    ratio: float | None = None
    per_channel: bool = False
    blocks: tuple[Block, ...] = ()
    objects: tuple[Block | Point, ...] = ()
    detect: tuple[str, ...] = ()
    sensitivity: float = 0.5
    tolerance: float | None = None
    nodata: tuple[float, ...] = ()
    drawing: Drawing = _NO_DRAWING
    mask: str | None = None
    invert_mask: bool = False
    limits: HoleLimits = field(default_factory=HoleLimits)
    within: tuple[Block | str, ...] = ()
    keep: tuple[Block | str, ...] = ()
    avoid: tuple[Block | str, ...] = ()
    dilate: int = 0
    seed: int = 0

    @classmethod
    def of(cls, marking: Marking, limiting: Limiting, drawing: Drawing = _NO_DRAWING) -> "MissingSpec":
        """Check the options' values."""
        detect = option_values.kinds(marking.detect)
        _check_detectors_take(marking, registry.named(detect))
        ratio, sensitivity, max_hole = marking.mr, marking.sensitivity, limiting.max_hole
        return cls(
            ratio=None if ratio is None else option_values.share("--mr", ratio),
            per_channel=marking.per_channel,
            blocks=option_values.blocks(marking.block),
            objects=option_values.objects(marking.object),
            detect=detect,
            sensitivity=option_values.share(
                "--sensitivity", cls.sensitivity if sensitivity is None else sensitivity
            ),
            nodata=option_values.nodata(marking.nodata),
            drawing=drawing,
            mask=marking.mask or None,
            invert_mask=marking.invert_mask,
            tolerance=option_values.amount("--tolerance", marking.tolerance, 255),
            limits=HoleLimits(
                limiting.inner,
                None if max_hole is None else option_values.whole("--max-hole", max_hole),
                option_values.amount("--max-distance", limiting.max_distance),
            ),
            within=option_values.areas("--within", limiting.within),
            keep=option_values.areas("--keep", limiting.keep),
            avoid=option_values.areas("--avoid", limiting.avoid),
            dilate=option_values.whole("--dilate", limiting.dilate),
            seed=option_values.whole("--seed", marking.seed),
        )

    def __post_init__(self) -> None:
        if self.objects:
            from rmln_cli.models import sam2

            if advice := sam2.lacking():
                raise ModelError(
                    f"--object needs the extra 'select'; run: {advice} (without a GPU, first get torch's far "
                    "smaller CPU build: https://pytorch.org/get-started/locally/)"
                )
        if self.invert_mask and not self.mask:
            raise InputError("--invert-mask needs a --mask to invert")
        if self.per_channel and self.ratio is None and not self.mask:
            raise InputError("--per-channel gives each channel a mask of its own, so it needs --mr or --mask")
        if self.drawing.text is not None and not self.drawing.text.strip():
            raise InputError("--text needs something to write")

    @property
    def detectors(self) -> tuple[registry.Detector, ...]:
        return registry.named(self.detect)

    @property
    def models(self) -> list[Model]:
        return [
            *dict.fromkeys(one.model for one in self.detectors if one.model),
            *[SAM2] * bool(self.objects),
        ]

    @property
    def is_real(self) -> bool:
        """Whether the picture is presumably damaged already, so that it is no truth to compare with."""
        return bool(self.mask or self.detect or self.objects)

    @property
    def is_stated(self) -> bool:
        drawn = self.blocks or self.drawing.blocks or self.drawing.scratches or self.drawing.text
        return self.is_real or self.ratio is not None or bool(drawn)

    @property
    def is_searched(self) -> bool:
        """Whether finding it takes about as long as filling it."""
        return bool(self.objects) or any(detector.effort for detector in self.detectors)

    @property
    def area_files(self) -> list[str]:
        return [area for area in (*self.within, *self.keep, *self.avoid) if isinstance(area, str)]


def _check_detectors_take(marking: Marking, detectors: Sequence[registry.Detector]) -> None:
    taken = {option for detector in detectors for option in detector.options}
    if marking.sensitivity is not None and "sensitivity" not in taken:
        raise InputError(f"--sensitivity goes with --detect {listed(registry.taking('sensitivity'), 'or')}")
    if marking.tolerance is not None and "tolerance" not in taken:
        kinds = [f"--detect {kind}" for kind in ("COLOUR", *registry.taking("tolerance"))]
        raise InputError(f"--tolerance goes with {listed(kinds, 'or')}")
