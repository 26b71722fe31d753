"""The detectors by name. The options' checks, the help, `rmln mask` and the editor's menu follow from this.

Importing it loads no numerical library, so that the help stays quick.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from rmln_cli.models.catalogue import DINOV2, Model

if TYPE_CHECKING:
    from rmln_cli.detect.search import Marker, Search

Option = Literal["sensitivity", "tolerance"]
# The slow half of a detector. None says that this page has nothing for it to go by.
Prepare = Callable[["Search"], "Marker | None"]


@dataclass(frozen=True)
class Button:
    """How the editor offers a detector."""

    label: str
    while_busy: str


@dataclass(frozen=True)
class Detector:
    name: str
    summary: str
    prepare: Prepare
    options: tuple[Option, ...] = ()
    button: Button | None = None
    # Its weight in the progress bar. Those that have one run last, and pass over what the others marked.
    effort: int = 0
    may_find_nothing: bool = False  # a clean picture is no surprise, and gets a note instead of a warning
    reads_infrared: bool = False
    model: Model | None = None  # one that has to be downloaded


def _in(module: str, function: str = "prepare") -> Prepare:
    return lambda search: getattr(import_module(f"{__package__}.{module}"), function)(search)


DETECTORS = {
    detector.name: detector
    for detector in (
        Detector(
            "damage",
            f"An old print's dust, cracks, tears and flakes (downloads {DINOV2.megabytes} once)",
            _in("damage"),
            ("sensitivity",),
            Button("Find damage", "Looking for damage"),
            effort=6,
            may_find_nothing=True,
            model=DINOV2,
        ),
        Detector(
            "dust",
            "Dust, hairs and scratches on a scan",
            _in("dust"),
            ("sensitivity",),
            Button("Find dust", "Looking for dust"),
            effort=3,
            may_find_nothing=True,
        ),
        Detector(
            "stains",
            "Rust, foxing and yellow stains on a monochrome print; the picture under them stays",
            _in("stains"),
            ("sensitivity",),
            Button("Find stains", "Looking for stains"),
            effort=1,
            may_find_nothing=True,
        ),
        Detector(
            "text",
            f"Captions, titles and date stamps (downloads {DINOV2.megabytes} once)",
            _in("text"),
            ("sensitivity",),
            Button("Find text", "Looking for text"),
            effort=4,
            may_find_nothing=True,
            model=DINOV2,
        ),
        Detector(
            "infrared",
            "What a film scanner's infrared shows",
            _in("infrared"),
            ("sensitivity",),
            Button("Find by infrared", "Reading the infrared"),
            may_find_nothing=True,
            reads_infrared=True,
        ),
        Detector(
            "spots",
            "The shadows of dust on a camera's sensor",
            _in("spots"),
            ("sensitivity",),
            Button("Find sensor spots", "Looking for sensor spots"),
            may_find_nothing=True,
        ),
        Detector("impulse", "Salt and pepper, hot and dead pixels", _in("impulses"), effort=7),
        Detector("border", "Blank corners and margins", _in("border"), ("tolerance",)),
        Detector("alpha", "Transparent pixels", _in("declared", "prepare_alpha")),
        Detector(
            "nodata", "NaN, and the values that the file or --nodata names", _in("declared", "prepare_nodata")
        ),
    )
}


def for_colour(colour: str) -> Detector:
    """`colour` is a name of CSS, or #rrggbb."""

    def prepare(search: "Search") -> "Marker":
        from rmln_cli.detect import painted

        return painted.prepare(search, colour)

    return Detector(colour, "A painted colour, such as red or '#ff00ff'", prepare, ("tolerance",))


def named(kinds: Iterable[str]) -> tuple[Detector, ...]:
    """Whatever the table does not name is a colour."""
    return tuple(DETECTORS.get(kind) or for_colour(kind) for kind in kinds)


def in_running_order(detectors: Iterable[Detector]) -> list[Detector]:
    """The order in which they were named must not change the marks."""
    slow = [name for name, detector in DETECTORS.items() if detector.effort]
    return sorted(detectors, key=lambda one: slow.index(one.name) if one.effort else -1)


def taking(option: Option) -> list[str]:
    return [name for name, detector in DETECTORS.items() if option in detector.options]
