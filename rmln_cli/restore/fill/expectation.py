"""Gather what `auto` says of each frame into one statement for the file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from rmln_cli import advice
from rmln_cli.findings import Chosen, Finding
from rmln_cli.images.files import formats
from rmln_cli.images.picture import Picture
from rmln_cli.restore.context import Context

# No error is stated if that of a larger share of the values is unknown.
_UNKNOWN = 0.4
_NAMED_SHARE = 0.005


def by_band(context: Context, bands: Sequence[int]) -> Context:
    """Where the solver's channels are these `bands` of frames, each channel is reported as its band."""

    def advise(own: Context, finding: Finding) -> None:
        if not isinstance(finding, Chosen):
            context.advise(own, finding)
            return
        for band, error, count in zip(bands, finding.errors, finding.counts, strict=True):
            if count:
                context.advise(own, Chosen(finding.shares, (None,) * band + (error,), (0,) * band + (count,)))

    return replace(context, advise=advise)


@dataclass
class Expectation:
    heard: list[Chosen] = field(default_factory=list)

    def listening(self, context: Context, passes_on: bool = False) -> Context:
        def advise(own: Context, finding: Finding) -> None:
            if isinstance(finding, Chosen):
                self.heard.append(finding)
            if passes_on or not isinstance(finding, Chosen):
                context.advise(own, finding)

        return replace(context, advise=advise)

    def tell(self, picture: Picture, context: Context) -> dict[str, float | None] | None:
        """Returns the errors by name, if anything was chosen."""
        if not self.heard:
            return None
        shares, parts = Counter[str](), dict[str, list[tuple[float | None, int]]]()
        total = sum(sum(one.counts) for one in self.heard)
        for one in sorted(self.heard, key=lambda one: len(one.counts)):
            shares.update({name: share * sum(one.counts) / total for name, share in one.shares})
            for band, part in enumerate(zip(one.errors, one.counts, strict=True)):
                if part[1]:
                    parts.setdefault(_name(picture, band), []).append(part)
        errors = {name: _mean(own) for name, own in parts.items()}
        named = [pair for pair in shares.most_common() if pair[1] >= _NAMED_SHARE]
        context.note(advice.chosen_in_words(named))
        unit = picture.variable.unit if picture.variable else ""
        context.note(advice.errors_in_words(errors, unit))
        return errors


def _name(picture: Picture, band: int) -> str:
    if picture.variable:
        return picture.variable.name
    return "values" if picture.format == formats.NPY.name else f"band {band + 1}"


def _mean(parts: Sequence[tuple[float | None, int]]) -> float | None:
    stated = [(error, count) for error, count in parts if error is not None]
    if (total := sum(count for _, count in stated)) <= (1 - _UNKNOWN) * sum(count for _, count in parts):
        return None
    return float(f"{sum(error * (count / total) for error, count in stated):.3g}")
