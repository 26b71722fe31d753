"""Marks that wait to be filled as one: a detector's, or a selection. Their pixels are in layers."""

from dataclasses import dataclass

SELECTION = "selection"


@dataclass(frozen=True)
class Review:
    kind: str  # a detector's name, or SELECTION
    page: int
    sensitivity: float = 0.5
    is_open: bool = True  # a closed one still lends its sensitivity and its erasures to the next of its kind
    corrects: bool = False  # what the detector marks is corrected, and not filled
    grown: int = 0  # the pixels by which the detector's marks are grown, or shrunk
    search: int = 0  # tells the runs of a detector apart
