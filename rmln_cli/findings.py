"""What a solver or a detector noticed on its way, as data. Each front end puts it into its own words."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class TightMask:
    """A rim of the object lies outside the mask."""

    rim: int  # its width in pixels


@dataclass(frozen=True)
class LittleToCopy:
    """What is avoided leaves fewer pixels than the hole has."""


@dataclass(frozen=True)
class PageOfWriting:
    """The picture is ink on paper, so no dust was marked."""


@dataclass(frozen=True)
class ImplausiblyMuch:
    """A detector has probably marked the picture's own detail."""

    detector: str
    share: float


@dataclass(frozen=True)
class NotOfLowRank:
    """The best matrix of low rank misses the known values widely."""

    rank: int
    error: float  # as a share of their deviation


@dataclass(frozen=True)
class TooFewKnown:
    """Some rows or columns have fewer known values than the matrix's rank, which leaves their others open."""

    rank: int
    lines: int


@dataclass(frozen=True)
class PatternLeavesOpen:
    """Other matrices of this rank have the same known values."""

    rank: int


@dataclass(frozen=True)
class Downloading:
    """A pretrained model is about to be fetched."""

    model: str
    size: str
    licence: str


@dataclass(frozen=True)
class CrackedPrint:
    """The dust detector has met damage that is beyond it."""


@dataclass(frozen=True)
class CoveredFeatures:
    """Marks lie on eyes or mouths, where any fill is a guess that shows."""

    places: tuple[tuple[str, int, int], ...]  # "eye" or "mouth", and its x and y


@dataclass(frozen=True)
class ColourOfItsOwn:
    """Colour that is no stain was left alone."""

    # The x and y of each patch, the largest first; none if it is the whole.
    places: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class NoColour:
    """Stains are known by their colour, and this picture has no red, green and blue."""


@dataclass(frozen=True)
class LooksLikeStack:
    """An array's last axis is taken for channels, although its first looks like time."""

    shape: tuple[int, ...]


@dataclass(frozen=True)
class Chosen:
    """What `auto` has filled with, and how it did on hidden values."""

    shares: tuple[tuple[str, float], ...]  # of each fill in the blend
    errors: tuple[float | None, ...]  # each channel's mean absolute one; None if too little is known to tell
    counts: tuple[int, ...]  # the values in each channel that this holds for


@dataclass(frozen=True)
class LostFrames:
    """They had no known value, and were put on a line in time."""

    count: int
    kind: str  # "frame" or "band"


@dataclass(frozen=True)
class LeftLost:
    """Values of lost frames or bands stay missing, since no other knows their places."""

    count: int
    kind: str


@dataclass(frozen=True)
class GroupWithoutValues:
    """Rows that belong together, such as a station's, have no value at all in a column."""

    column: str
    cells: int
    first: int  # its row, counted from 0


@dataclass(frozen=True)
class NothingPredicts:
    """No fill does much better than the mean."""


@dataclass(frozen=True)
class LowRankUnderNoise:
    """The fill has no noise, so the error that is stated leaves that out."""

    size: float  # the mean absolute one


Finding = (
    LowRankUnderNoise
    | Chosen
    | GroupWithoutValues
    | LostFrames
    | LeftLost
    | NothingPredicts
    | LooksLikeStack
    | Downloading
    | CrackedPrint
    | CoveredFeatures
    | ColourOfItsOwn
    | NoColour
    | TightMask
    | LittleToCopy
    | PageOfWriting
    | ImplausiblyMuch
    | NotOfLowRank
    | TooFewKnown
    | PatternLeavesOpen
)
Report = Callable[[Finding], None]
