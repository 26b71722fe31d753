"""Open a NetCDF file, and choose its variable."""

import mmap
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rmln_cli import locks
from rmln_cli.errors import InputError
from rmln_cli.wording import did_you_mean, listed

# Attributes that name variables which only describe another.
_DESCRIBING = ("coordinates", "bounds", "climatology", "ancillary_variables", "cell_measures")
_SMALL = 1 << 20
_in_library = locks.fork_safe()  # it is not safe for threads


def library() -> Any:
    if find_spec("netCDF4") is None:
        raise InputError("NetCDF needs netCDF4; install it with: pip install netCDF4")
    import netCDF4

    return netCDF4


@contextmanager
def opened(path: Path, mode: str = "r") -> Iterator[Any]:
    """Values come as they are stored. The path is made absolute, so that it cannot be taken for a URL."""
    module = library()
    with _in_library, module.Dataset(path.resolve(), mode) as dataset:
        dataset.set_auto_maskandscale(False)
        yield dataset


@contextmanager
def on_disk(content: Path | bytes) -> Iterator[Path]:
    if isinstance(content, Path):
        yield content
        return
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "data.nc")).write_bytes(content)
        yield path


def check_whole(path: Path) -> None:
    """The library reads zeros where a classic file is cut short, unless it reads from memory."""

    def ends(memory: object) -> list[bytes]:
        with _in_library, library().Dataset("in memory", memory=memory) as dataset:
            dataset.set_auto_maskandscale(False)
            return [one[(-1,) * one.ndim].tobytes() for one in dataset.variables.values() if one.size]

    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
        memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    try:
        if len(memory) > _SMALL:
            ends(memory)
            return
        if ends(memory[:] + b"\0" * _SMALL) == ends(memory[:] + b"\1" * _SMALL):  # it reads a header ahead
            return
    except (OSError, RuntimeError):
        pass
    raise ValueError("the file is cut short")


def variables(group: Any) -> dict[str, Any]:
    """Those of all groups, by their paths."""
    found = {f"{group.path}/{name}".lstrip("/"): one for name, one in group.variables.items()}
    for child in group.groups.values():
        found |= variables(child)
    return found


def choose(dataset: Any, name: str | None) -> tuple[str, Any]:
    """Without a name, the one grid of numbers that has the most axes."""
    found = variables(dataset)
    grids = {path: one for path, one in found.items() if not _flaw(one)}
    described = {
        word for one in found.values() for key in _DESCRIBING for word in str(attribute(one, key)).split()
    }
    own = {path: one for path, one in grids.items() if one.name not in described}
    choices = listed([f"{path} ({', '.join(one.dimensions)})" for path, one in own.items()])
    if name is None:
        if not own:
            raise InputError("holds no grid of numbers")
        most = max(one.ndim for one in own.values())
        name, *others = (path for path, one in own.items() if one.ndim == most)
        if others:
            raise InputError(f"holds several grids: {choices}; name one, as in 'FILE.nc[{name}]'")
    name = name.lstrip("/")
    if name not in found:
        raise InputError(
            f"has no variable {name}{did_you_mean(name, found)}; its grids are {choices or 'none'}"
        )
    if flaw := _flaw(found[name]):
        raise InputError(f"{name} is {flaw}; only numbers on two to four axes can be used")
    return name, found[name]


def attribute(variable: Any, name: str, default: Any = None) -> Any:
    return variable.getncattr(name) if variable is not None and name in variable.ncattrs() else default


def rounds(variable: Any) -> bool:
    """Whether the library rounds whatever is written to it."""
    return any(
        name == "least_significant_digit" or name.startswith("_Quantize") for name in variable.ncattrs()
    )


def _flaw(variable: Any) -> str:
    if getattr(variable.datatype, "kind", "?") not in "iuf":
        return "not made of plain numbers"
    if variable.ndim < 2 or sum(size > 1 for size in variable.shape) > 4:
        return f"an array of {variable.ndim} {'axis' if variable.ndim == 1 else 'axes'}"
    return "" if variable.size else "empty"
