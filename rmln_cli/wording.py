"""Phrases that messages of several layers share."""

import math
from collections.abc import Iterable, Sequence


def percent(share: float) -> str:
    """Enough digits that a few pixels do not read as none, nor nearly all as all."""
    if 0 < share < 0.001:
        return f"{100 * share:.{1 - math.floor(math.log10(100 * share))}f}%"
    return f"{min(share, 0.999) if share < 1 else 1:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(words: Sequence[str], joint: str = "and") -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def did_you_mean(typed: object, choices: Iterable[str]) -> str:
    """A question to put after the mistyped word, or nothing if no choice is near."""
    from difflib import get_close_matches

    by_lower = {choice.lower(): choice for choice in choices}
    near = get_close_matches(str(typed).lower(), by_lower, n=1)
    return f" (did you mean {by_lower[near[0]]}?)" if near else ""


def some(names: Sequence[str], most: int = 6) -> str:
    """The first few, and how many more there are."""
    return listed([*names[:most], f"{len(names) - most} more"] if len(names) > most else names)
