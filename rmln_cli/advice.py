"""Findings in the words of the command line, which the library uses too. The editor has some of its own."""

from collections.abc import Mapping, Sequence
from typing import assert_never

from rmln_cli import findings
from rmln_cli.wording import counted, listed, percent, some

_MOST_NAMED = 20


def in_words(finding: findings.Finding) -> str:
    match finding:
        case findings.TightMask(rim):
            return f"the mask seems too tight, and a rim of the object stays; --dilate {rim} would take it"
        case findings.LittleToCopy():
            return "what is avoided leaves too little to copy from, so the fill is smooth or repeats itself"
        case findings.PageOfWriting():
            return (
                "this looks like writing or a drawing, where a speck cannot be told from a full stop, so no "
                "dust is marked; brush the specks away in `rmln paint`"
            )
        case findings.ImplausiblyMuch("infrared", share):
            return (
                f"--detect infrared marked {percent(share)} of the picture, which is implausibly much; "
                "check that the infrared is this scan's and lies the same way up, or lower the --sensitivity"
            )
        case findings.ImplausiblyMuch("stains", share):
            return (
                f"{percent(share)} of the picture seems stained, and it has other colour too; if it is a "
                "colour photograph, its own yellow is taken out, so look at the result"
            )
        case findings.ImplausiblyMuch(detector, share):
            return (
                f"--detect {detector} marked {percent(share)} of the picture, which is implausibly much; "
                "check the marks with --sheet, and try a lower --sensitivity"
            )
        case findings.NotOfLowRank(rank, error):
            return (
                f"the best fit, of rank {rank}, misses the known values by {error:.0%} of their deviation: "
                "the matrix is not of low rank, or too little of it is known, so do not trust the fill"
            )
        case findings.TooFewKnown(rank, lines):
            return (
                f"{lines} of the rows and columns {'has' if lines == 1 else 'have'} fewer known values than "
                f"the matrix's rank of {rank}, so the fills there are guesses"
            )
        case findings.PatternLeavesOpen(rank):
            return (
                f"other matrices of rank {rank} have the same known values, which lie in blocks that share "
                "too few rows and columns, so do not trust the fill"
            )
        case findings.Downloading(model, size, licence):
            return f"downloading {model} ({size}, {licence}) from huggingface.co; this happens once"
        case findings.CrackedPrint():
            return (
                "this looks like a cracked print, which --detect dust only half repairs; use --detect damage"
            )
        case findings.CoveredFeatures(places):
            named = [f"{'an' if kind == 'eye' else 'a'} {kind} at {x},{y}" for kind, x, y in places]
            return f"damage covers {some(named)}; a fill there is a guess, so look at it"
        case findings.ColourOfItsOwn(()):
            return (
                "this looks like a colour or tinted picture, so no stain is taken out of it; "
                "if the colour is only that of its mount, or of one part, give the rest with --within"
            )
        case findings.ColourOfItsOwn(places):
            named = [f"{x},{y}" for x, y in places]
            return f"colour that is no stain, such as ink or tinting, stays at {some(named)}"
        case findings.NoColour():
            return "stains are known by their colour, so they need an RGB scan, and this has no colour"
        case findings.Chosen(shares, errors, counts):
            names = ["values"] if len(errors) == 1 else [f"channel {at}" for at in range(len(errors))]
            stated = {name: error for name, error, count in zip(names, errors, counts, strict=True) if count}
            return f"{chosen_in_words(shares)}; {errors_in_words(stated)}"
        case findings.GroupWithoutValues(column, cells, first):
            return (
                f"{column} has no value in a whole group of rows, such as the station or country of row "
                f"{first + 1}, so the fill of {counted(cells, 'cell')} is a guess from other groups, and may "
                "be far off"
            )
        case findings.LeftLost(count, kind):
            values = counted(count, "value")
            return f"{values} of the lost {kind}s cannot be filled: no {kind} knows those places"
        case findings.LostFrames(count, kind):
            return f"{counted(count, kind)} had no known pixel, and came from the {kind}s before and after"
        case findings.LowRankUnderNoise(size):
            return (
                f"the matrix is of low rank, plus noise of ±{size:.3g}; the expected error is that from the "
                "noiseless value, and a measured one would differ by the noise too"
            )
        case findings.NothingPredicts():
            return (
                "no method guesses hidden values much better than their mean does, so the fill is little "
                "more than that; do not trust it"
            )
        case findings.LooksLikeStack(shape):
            return (
                f"an array of the shape {shape} is read as {shape[2]} channels; give channel_axis=0 if it is "
                f"a stack of {shape[0]} frames, or channel_axis=2 if it is not"
            )
    assert_never(finding)


def chosen_in_words(shares: Sequence[tuple[str, float]]) -> str:
    if len(shares) == 1:
        return f"filled by {shares[0][0]}"
    return f"filled by a blend of {listed([f'{name} ({share:.0%})' for name, share in shares])}"


def _rounded(error: float) -> str:
    return f"{float(format(error, '.3g')):g}"


def errors_in_words(errors: Mapping[str, float | None], unit: str = "") -> str:
    if all(error is None for error in errors.values()):
        return f"expected error: {some(list(errors))} unknown, since too little is known to try the fill on"
    shown = [
        f"{name} {'unknown' if error is None else f'±{_rounded(error)} {unit}'.rstrip()}"
        for name, error in errors.items()
    ]
    more = f", and {len(shown) - _MOST_NAMED} more in --json" if len(shown) > _MOST_NAMED else ""
    return f"expected error: {', '.join(shown[:_MOST_NAMED])}{more} (mean absolute)"
