"""Translate the kernels that the usual jobs need, for each width of vector, into the package's archive.

--check  only say whether the archive is, to the letter, what today's source makes
--read   only say whether this llvmlite can read all of it
"""

import multiprocessing
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.metadata import version
from itertools import count
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rmln_cli.solvers.kernels.backend import Portable

WIDTHS = (4, 8, 16)
# Each pattern, and what takes its place.
NEUTRAL = {
    # Older LLVMs do not know this attribute of intrinsics, and newer ones add it themselves.
    r"\bnocreateundeforpoison ?": "",
    # Only the printing of exceptions reads these, and that is silenced. They hold paths and addresses.
    r"(?m)^(@\.const\.pickledata\.\S+ = internal constant) .*": r"\1 i8 0",
    r"(?m)^(@\.const\.picklebuf\.\S+ = .*?), i32 \d+": r"\1, i32 0",
    r"(?m)^(@numba\.dynamic\.globals\.\S+ = \w+ global ptr) .*": r"\1 null",
}
# What in a name differs from run to run: a hash of a path, an address, or a count of all that was compiled.
CHANCE = re.compile(r"(?<=pickledata\.)\w+|(?<=picklebuf\.)\w+|(?<=dynamic\.globals\.)\w+|B\dv\d+(?=B)")

# LLVM's name for a loop that it has vectorised, and so fitted to this processor.
VECTORISED = "vector.body"


def needed(lanes: int) -> dict[str, Any]:
    """Run a job of each kind, and note the kernels that it calls."""
    import numpy as np

    from rmln_cli.solvers.kernels import processor

    processor.LANES = lanes
    from rmln_cli import find_dust, find_impulses, inpaint
    from rmln_cli.solvers.kernels import jit

    found, address = {}, jit._Kernel._address

    def noting(kernel: Any, kinds: Any) -> int:
        found[kernel.shipped_name(kinds)] = kernel.function, kinds
        return address(kernel, kinds)

    jit._Kernel._address = noting
    rng = np.random.default_rng(0)
    picture = rng.integers(0, 200, (16, 16, 3), np.uint8).repeat(8, 0).repeat(8, 1)
    missing = rng.random(picture.shape[:2]) < 0.02
    missing[10:24, 10:24] = missing[50:100, 50:100] = True
    for image in (picture, picture[..., 0]):
        inpaint(image, rng.random(missing.shape) < 0.5, threads=1)
        inpaint(image, missing, threads=1)
        inpaint(image, missing, params={"texture": 0}, threads=1)
    find_impulses(picture, threads=1)
    find_dust(picture, threads=1)
    return found


def neutral(kernel: "Portable") -> "Portable":
    """The same code, with nothing of this machine or this run in it."""
    text, numbers, renamed = kernel.llvm, count(), dict[str, str]()
    for pattern, replacement in NEUTRAL.items():
        text = re.sub(pattern, replacement, text)

    def number(match: re.Match[str]) -> str:
        return renamed.get(match[0]) or renamed.setdefault(match[0], f"n{next(numbers)}_")

    return replace(kernel, llvm=CHANCE.sub(number, text), entry=CHANCE.sub(number, kernel.entry))


def translated(lanes: int) -> dict[str, "Portable"]:
    kernels = needed(lanes)
    from rmln_cli.solvers.kernels import compiler

    return {name: neutral(compiler.translate(*kernel)) for name, kernel in kernels.items()}


def made_from_source() -> dict[str, "Portable"]:
    os.environ["PYTHONHASHSEED"] = "0"  # numba walks through sets of names
    os.environ.pop("RMLN_PLAIN_NUMBA", None)
    with ProcessPoolExecutor(
        len(WIDTHS), multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        kernels = {name: kernel for width in pool.map(translated, WIDTHS) for name, kernel in width.items()}
    if fitted := [name for name, kernel in kernels.items() if VECTORISED in kernel.llvm]:
        sys.exit(
            f"{functions(fitted)} would differ from one processor to the next: numba optimises its own"
            " routines, such as `ndarray.fill`, for the one at hand. Use a loop or a slice instead."
        )
    return kernels


def functions(names: list[str]) -> str:
    return ", ".join(sorted({name.partition("-")[0] for name in names}))


def main() -> None:
    from llvmlite import binding

    from rmln_cli.solvers.kernels import shipped

    if "--read" in sys.argv:
        for name in shipped.names():
            binding.parse_assembly(shipped.load(name).llvm).verify()
        print(f"llvmlite {version('llvmlite')} reads all {len(shipped.names())} shipped kernels")
    elif "--check" in sys.argv:
        kernels = made_from_source()
        if stale := [
            name for name in {*kernels, *shipped.names()} if shipped.load(name) != kernels.get(name)
        ]:
            changed = functions(stale)
            sys.exit(f"Run `make kernels`: with numba {version('numba')}, the source makes another {changed}")
        print(f"the {len(kernels)} shipped kernels are what the source makes")
    else:
        shipped.write(made_from_source())


if __name__ == "__main__":
    main()
