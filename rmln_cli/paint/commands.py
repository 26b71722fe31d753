"""What the page may ask for. A command holds numbers and fixed words, and never a path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.paint.files.saving import IfExists
from rmln_cli.paint.tools import detectors
from rmln_cli.paint.tools.strokes import Stroke, Tool

_ACTIONS = {
    "open": "Opening",
    "turn": "Opening",
    "stroke": "Filling",
    "undo": "Undoing",
    "redo": "Redoing",
    "retry": "Filling again",
    "sensitivity": "Marking",
    "fill_marks": "Filling the marks",
    "drop_marks": "Discarding the marks",
    "save": "Saving",
    "save_mask": "Writing the mask",
    "dismiss": "Working",
    "select": "Working",
    "grow": "Growing the marks",
    "shrink": "Shrinking the marks",
    "repeat_mask": "Filling the last mask",
    "save_all": "Writing all files",
    "recover": "Bringing the work back",
    "decline": "Working",
    "go_on": "Reading the earlier repair",
    "start_over": "Working",
}
_FURTHEST = 1e6
# What a save does about marks that are open. The page always says; a script may not.
OpenMarks = Literal["ask", "fill", "leave", "unstated"]


def actions() -> dict[str, str]:
    """Each, and what it is called while it runs."""
    return _ACTIONS | {action: button.while_busy for action, (_, button) in detectors.by_action().items()}


@dataclass(frozen=True, eq=False)
class PageCommand:
    """It names its picture and page, so that it cannot land on one that was opened in the meantime."""

    action: str
    file: int
    page: int = 0
    id: int = 0  # the page's own number for it
    stroke: Stroke | None = None
    all_pages: bool = False
    sensitivity: float = 0.5
    continues: bool = False  # the same drag of the slider as the command before
    if_exists: IfExists = "ask"
    marks: OpenMarks = "unstated"
    for_all: bool = False  # an answer that holds for the rest of "Write all"

    @classmethod
    def parse(cls, sent: Any, files: int) -> "PageCommand":
        if not isinstance(sent, dict):
            raise InputError("an order must be a JSON object")
        if unknown := sent.keys() - cls.__dataclass_fields__.keys():
            raise InputError(f"an order has no field {min(unknown)!r}")
        action = _word("action", sent.get("action"), list(actions()))
        return cls(
            action,
            file=whole("file", sent.get("file"), files - 1),
            page=whole("page", sent.get("page", 0), math.inf),
            id=whole("id", sent.get("id", 0), 2**53),
            stroke=_stroke(sent.get("stroke")) if action == "stroke" else None,
            all_pages=sent.get("all_pages") is True,
            sensitivity=_number("sensitivity", sent.get("sensitivity", 0.5), 0, 1),
            if_exists=_word("if_exists", sent.get("if_exists", "ask"), get_args(IfExists)),
            continues=sent.get("continues") is True,
            marks=_word("marks", sent.get("marks", "unstated"), get_args(OpenMarks)),
            for_all=sent.get("for_all") is True,
        )


def _word(name: str, value: Any, choices: Sequence[str]) -> Any:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}")
    return value


def _number(name: str, value: Any, least: float, most: float) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}")
    return value


def whole(name: str, value: Any, most: float, least: int = 0) -> int:
    if type(value) is not int or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:g}")
    return value


def _stroke(sent: Any) -> Stroke:
    points = sent.get("points") if isinstance(sent, dict) else None
    if not (isinstance(points, list) and points and all(type(p) is list and len(p) == 2 for p in points)):
        raise InputError("a stroke needs points, each a pair of numbers")
    offset = sent.get("offset", [0, 0])
    if not (type(offset) is list and len(offset) == 2):
        raise InputError("an offset must be a pair of numbers")
    across, down = (round(_number("an offset", side, -_FURTHEST, _FURTHEST)) for side in offset)
    return Stroke(
        _word("tool", sent.get("tool"), get_args(Tool)),
        np.array([[_number("a position", side, -_FURTHEST, _FURTHEST) for side in p] for p in points], float),
        _number("radius", sent.get("radius", 0), 0, _FURTHEST),
        (across, down),
    )
