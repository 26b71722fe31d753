"""Expand methods, fixed settings and sweeps into the variants to compare: the rows of the table."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from itertools import product
from typing import Any

from rmln_cli.bench.guests.function import Function
from rmln_cli.bench.guests.results import Results
from rmln_cli.errors import InputError
from rmln_cli.solvers.params import SPELLINGS
from rmln_cli.solvers.registry import METHODS, configure
from rmln_cli.wording import did_you_mean

PAPER_METHODS = ("dn", "fn", "geman", "tnnr", "wnnm", "scp", "nmf", "lrmf", "rmln")
# More than this is a mistyped step, not an experiment.
MOST_VARIANTS = 2000

Settings = tuple[tuple[str, Any], ...]


# What older releases had in place of today's settings, so that their rows are still recognised.
_BEFORE_0_4 = {"texture=0 grain=1 ": "texture=1 grain=0 ", "start=current tol=0": "start=current"}
_BEFORE_0_3 = _BEFORE_0_4 | {" grain=0 ": " "}
_FORMER_SETTINGS = {"0.1.0": _BEFORE_0_3, "0.2.0": _BEFORE_0_3, "0.3.0": _BEFORE_0_4}


@dataclass(frozen=True)
class Variant:
    """A method with a value for each of its parameters (None where automatic), some of them swept.

    The user's own method has no parameters, but a `guest` that gives its results.
    """

    method: str
    quality: str = "default"
    params: Settings = ()
    swept: Settings = ()
    guest: Function | Results | None = None

    @property
    def label(self) -> str:
        return f"{self.method} {spell(self.swept)}".strip()

    @property
    def settings(self) -> str:
        """Everything that decides the result, in the words of `--set`."""
        if self.guest:
            return self.guest.description
        quality = (("quality", self.quality),) if METHODS[self.method].has_qualities else ()
        return spell(quality + self.params)

    @property
    def traces(self) -> bool:
        return not self.guest and METHODS[self.method].traces

    def identity(self, version: str, place: str) -> str:
        """What decides its result in that release, for the run at that `Trial.place`."""
        if isinstance(self.guest, Results):
            return self.guest.digest(place)
        settings = self.settings
        for today, formerly in _FORMER_SETTINGS.get(version, {}).items():
            settings = settings.replace(today, formerly)
        return settings


def spell(settings: Settings) -> str:
    return " ".join(f"{name}={spell_value(value)}" for name, value in settings)


def spell_value(value: Any) -> str:
    return "auto" if value is None else str(value).removesuffix(".0")


def expand(
    methods: Sequence[str], fixed: Sequence[str] = (), sweeps: Sequence[str] = (), quality: str = "default"
) -> list[Variant]:
    """`fixed` and `sweeps` hold [METHOD.]NAME=VALUE, which goes to each method that has that parameter."""
    groups = {
        "paper": PAPER_METHODS,
        "all": tuple(name for name, one in METHODS.items() if not (one.for_tables or one.chooses)),
    }
    named = list(dict.fromkeys(name for given in methods for name in groups.get(given, (given,))))
    names = [name for name in named if not Function.is_named_by(name)]
    for name in names:
        configure(name, quality)
    values = _assign("--set", fixed, names)
    ranges = _assign("--sweep", sweeps, names)
    variants: dict[Variant, None] = {}
    for method in named:
        if method not in names:
            label, function = Function.load(method)
            variants[Variant(label, guest=function)] = None
            continue
        axes = {name: sweep_values(text) for name, text in ranges[method].items()}
        if both := sorted(axes.keys() & values[method].keys()):
            raise InputError(f"{both[0]} of {method} is given by both --set and --sweep")
        if len(variants) + math.prod(map(len, axes.values())) > MOST_VARIANTS:
            raise InputError(f"the sweeps make more than {MOST_VARIANTS} combinations")
        for point in product(*axes.values()):
            given = {**METHODS[method].least_error, **values[method], **dict(zip(axes, point, strict=True))}
            params = asdict(configure(method, quality, given)[1])
            swept = tuple((name, params[name]) for name in axes)
            variants[Variant(method, quality, tuple(params.items()), swept)] = None
    return list(variants)


def with_results(variants: Sequence[Variant], results: Sequence[str]) -> list[Variant]:
    """`results` hold NAME=FOLDER."""
    found = [
        *variants,
        *(Variant(name, guest=folder) for name, folder in map(Results.open, dict.fromkeys(results))),
    ]
    names = [variant.method for variant in found]
    for variant in found:
        if variant.guest and (names.count(variant.method) > 1 or variant.method in METHODS):
            raise InputError(f"two methods are called {variant.method}; give yours another name")
    return found


def sweep_values(text: str) -> list[str]:
    """The values of A,B,C or of START:STOP:STEP, which includes STOP."""
    if ":" not in text:
        return [value.strip() for value in text.split(",")]
    try:
        start, stop, step = map(Decimal, text.split(":"))
        steps = (stop - start) / step
        count = math.floor(steps) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if count < 1:
        raise InputError(
            f"--sweep takes START:STOP:STEP, with a step that leads to STOP, or A,B,C; not {text}"
        )
    if count > MOST_VARIANTS:
        raise InputError(f"--sweep {text} has more than {MOST_VARIANTS} values")
    return [str(start + index * step) for index in range(count)]


def _assign(option: str, items: Sequence[str], methods: Sequence[str]) -> dict[str, dict[str, str]]:
    assigned: dict[str, dict[str, str]] = {method: {} for method in methods}
    for item in items:
        target, _, text = (part.strip() for part in item.partition("="))
        owner, _, spelling = target.rpartition(".")
        if not spelling or not text:
            raise InputError(f"{option} takes NAME=VALUE or METHOD.NAME=VALUE, not {item}")
        if owner and owner not in methods:
            raise InputError(f"{option} {item} is for {owner}, but the methods are {', '.join(methods)}")
        candidates = [owner] if owner else methods
        takers = {method: name for method in candidates if (name := _parameter(method, spelling))}
        if not takers:
            hint = did_you_mean(spelling, {name for method in candidates for name in _parameters(method)})
            raise InputError(
                f"there is no parameter {spelling!r}{hint} in {', '.join(candidates) or 'your function'}; "
                "`rmln methods NAME` lists them"
            )
        for method, name in takers.items():
            if name in assigned[method]:
                raise InputError(f"{option} gives {name} of {method} twice")
            assigned[method][name] = text
    return assigned


def _parameters(method: str) -> set[str]:
    return {field.name for field in fields(METHODS[method].params)}


def _parameter(method: str, spelling: str) -> str | None:
    known = _parameters(method)
    return next((name for name in (spelling, SPELLINGS.get(spelling)) if name in known), None)
