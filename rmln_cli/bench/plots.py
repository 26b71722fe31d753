"""Plot mean PSNR against each swept parameter, or else against the missing ratio. Needs matplotlib."""

import math
import textwrap
import warnings
from dataclasses import dataclass, field
from importlib.util import find_spec
from io import BytesIO
from typing import TYPE_CHECKING, Any

from rmln_cli.bench.damage import Damage
from rmln_cli.bench.summary import Summary
from rmln_cli.bench.variants import Variant, spell, spell_value

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf")
ABSENT = "plots need the plot extra: run pip install '.[plot]' in the rmln checkout"
_MARKERS = "os^vDP*Xh<>"
_ACROSS = 3
_PANEL_INCHES = 4.2, 3.6


@dataclass
class Panel:
    """Named curves of PSNR, each a mapping from x. Where x is text, the points are not joined."""

    title: str
    axis: str
    curves: dict[str, dict[Any, float]] = field(default_factory=dict)


def available() -> bool:
    return find_spec("matplotlib") is not None


def panels(summary: Summary) -> list[Panel]:
    variants, damages = summary.plan.variants, summary.plan.damages
    if names := dict.fromkeys(name for variant in variants for name, _ in variant.swept):
        return [_against_parameter(summary, damage, name) for name in names for damage in damages]
    found = []
    ratios = [damage for damage in damages if damage.ratio is not None]
    if len(ratios) > 1:
        curves = {v.label: {damage.ratio: _psnr(summary, v, damage) for damage in ratios} for v in variants}
        found.append(Panel("random damage", "missing ratio", curves))
        damages = [damage for damage in damages if damage not in ratios]
    for damage in damages:
        points = {variant.label: {variant.label: _psnr(summary, variant, damage)} for variant in variants}
        found.append(Panel(summary.heading(damage), "", points))
    return found


def render(summary: Summary, format: str) -> bytes:
    """All the panels as one file, in one of `FORMATS`."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    found = panels(summary)
    labels = list(dict.fromkeys(label for panel in found for label in panel.curves))
    across = min(len(found), _ACROSS)
    down = math.ceil(len(found) / across)
    width, height = _PANEL_INCHES
    file = BytesIO()
    with rc_context({"text.parse_math": False, "svg.hashsalt": "rmln"}), warnings.catch_warnings():
        # A mask's name may hold letters that the font lacks; the table has it whole.
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure((max(width * across, 5.5), height * down), layout="constrained")
        handles: dict[str, Artist] = {}
        for number, panel in enumerate(found, 1):
            axes = figure.add_subplot(down, across, number)
            _draw(axes, panel, labels)
            handles |= {str(line.get_label()): line for line in axes.lines if panel.axis}
        if len(handles) > 1:
            columns = math.ceil(len(handles) / (14 * down))
            figure.legend(
                handles=list(handles.values()),
                loc="center left",
                bbox_to_anchor=(1, 0.5),
                ncols=columns,
                frameon=False,
            )
        figure.savefig(file, format=format, dpi=110, bbox_inches="tight")
    return file.getvalue()


def _psnr(summary: Summary, variant: Variant, damage: Damage) -> float:
    mean = summary.means.get((variant, damage))
    return mean.psnr if mean and math.isfinite(mean.psnr) else math.nan


def _against_parameter(summary: Summary, damage: Damage, name: str) -> Panel:
    """A variant in which `name` is not swept is a level line to compare with."""
    panel = Panel(summary.heading(damage), name)
    variants = summary.plan.variants
    values = list(dict.fromkeys(x for variant in variants for key, x in variant.swept if key == name))
    numeric = all(isinstance(value, int | float) for value in values)
    for variant in variants:
        others = dict(variant.swept)
        places = [others.pop(name)] if name in others else values
        curve = panel.curves.setdefault(f"{variant.method} {spell(tuple(others.items()))}".strip(), {})
        curve |= {x if numeric else spell_value(x): _psnr(summary, variant, damage) for x in places}
    return panel


def _draw(axes: "Axes", panel: Panel, labels: list[str]) -> None:
    places = {x for curve in panel.curves.values() for x in curve}
    numeric = not any(isinstance(x, str) for x in places)
    for label, curve in panel.curves.items():
        index = labels.index(label)
        xs = sorted(curve) if numeric else list(curve)
        style = f"C{index % 10}{_MARKERS[index % len(_MARKERS)]}{'-' if numeric else ''}"
        axes.plot(xs, [curve[x] for x in xs], style, label=label, markersize=5, linewidth=1.2)
    if not numeric:
        axes.tick_params("x", labelrotation=45 if len(places) > 4 else 0)
    elif 0 < 20 * min(places) < max(places):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params("x", which="minor", labelbottom=False)
    axes.set(title=textwrap.fill(panel.title, 36), xlabel=panel.axis, ylabel="mean PSNR (dB)")
    axes.grid(alpha=0.3)
