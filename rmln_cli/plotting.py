"""What the plots share. matplotlib is an extra, and imported only when one is drawn."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from io import BytesIO
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
ABSENT = "plots need the plot extra; install it with: pip install matplotlib"


def available() -> bool:
    return find_spec("matplotlib") is not None


def render(draw: Callable[["Figure"], None], inches: tuple[float, float], format: str) -> bytes:
    """The file, in one of `FORMATS`."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    file = BytesIO()
    with rc_context({"text.parse_math": False, "svg.hashsalt": "rmln"}), warnings.catch_warnings():
        # A name may hold letters that the font lacks; the tables have it whole.
        warnings.filterwarnings("ignore", "Glyph")
        draw(figure := Figure(inches, layout="constrained"))
        figure.savefig(file, format=format, dpi=110, bbox_inches="tight")
    return file.getvalue()
