"""Compile kernels on first use, and load them from disk ever after.

Importing and setting up numba takes longer than restoring a small picture. So numba only translates
kernels, mostly ahead of time. The machine code is kept as an object file with a C entry, which llvmlite
links and ctypes calls, without the interpreter lock.

A kernel is a module-level function that allocates nothing. It takes arrays, scalars and plain or named
tuples of these by position, and returns None or a scalar. It is compiled once for each combination of
argument types.

With RMLN_PLAIN_NUMBA set, numba compiles, keeps and calls the kernels itself.
"""

import ctypes
import hashlib
import logging
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import binding

from rmln_cli import clock, locks
from rmln_cli.solvers.kernels import arguments, dependencies, processor
from rmln_cli.solvers.kernels import cache as disk

_C_TYPES = {"address": ctypes.c_void_p, "float64": ctypes.c_double, "int64": ctypes.c_int64}
_DO_NOTHING = ctypes.CFUNCTYPE(ctypes.c_void_p)(lambda: None)
_lock = locks.fork_safe()
_in_use: list[object] = []  # machine code lives as long as what loaded it


class _Result(ctypes.Union):
    _fields_ = (("whole", ctypes.c_int64), ("real", ctypes.c_double))


class _Kernel(dependencies.Compiled):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._entries: dict[tuple[arguments.ArgumentKind, ...], Any] = {}

    def __call__(self, *values: Any) -> Any:
        numbers: list[Any] = []
        kinds = arguments.flatten(values, numbers)
        result = _Result()
        sort = (self._entries.get(kinds) or self._prepare(kinds))(ctypes.byref(result), *numbers)
        if not sort:
            raise RuntimeError(f"the kernel {self.function.__name__} raised an exception")
        return (None, bool(result.whole), result.whole, result.real)[sort - 1]

    def _prepare(self, kinds: tuple[arguments.ArgumentKind, ...]) -> Any:
        with clock.paused(), _lock:
            if kinds not in self._entries:
                types = (_C_TYPES[slot] for slot in arguments.slots(kinds))
                prototype = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, *types)
                self._entries[kinds] = prototype(self._address(kinds))
        return self._entries[kinds]

    def _address(self, kinds: tuple[arguments.ArgumentKind, ...]) -> int:
        function, digest = self.function, dependencies.digest(self.function)
        target = (binding.get_process_triple(), processor.NAME, processor.FEATURES, processor.LANES)
        variant = hashlib.sha256(repr((kinds, target)).encode()).hexdigest()[:16]
        name = f"{function.__module__}.{function.__name__}-{variant}.nbc"
        if (code := disk.load(name, digest)) and (address := _link(code)):
            return address
        _say_once("Compiling kernels for this processor; later runs reuse them.")
        if (code := self._from_shipped(kinds)) is None or not (address := _link(code)):
            from rmln_cli.solvers.kernels import backend, compiler

            if not (address := _link(code := backend.emit(compiler.translate(function, kinds)))):
                _say_once("The compiled kernels cannot be loaded on this system, so each run compiles them.")
                _in_use.append(entry := compiler.build(function, kinds, runnable=True))
                return entry.address
        if not disk.store(name, digest, code):
            _say_once("The compiled kernels cannot be kept; NUMBA_CACHE_DIR names a folder for them.")
        return address

    def shipped_name(self, kinds: tuple[arguments.ArgumentKind, ...]) -> str:
        described = f"{arguments.rebuilding(kinds)} {processor.LANES}".encode()
        variant = hashlib.sha256(described + dependencies.digest(self.function)).hexdigest()[:24]
        return f"{self.function.__name__}-{variant}"

    def _from_shipped(self, kinds: tuple[arguments.ArgumentKind, ...]) -> disk.Code | None:
        from rmln_cli.solvers.kernels import backend, shipped

        if (
            sys.maxsize > 2**32
            and sys.byteorder == "little"
            and (found := shipped.load(self.shipped_name(kinds)))
        ):
            try:
                return backend.emit(found)
            except RuntimeError as error:
                reason = str(error).partition("error: ")[2].partition("\n")[0] or str(error)
                _say_once(f"This llvmlite cannot read a shipped kernel ({reason}), so numba compiles it.")
        return None


class _PlainKernel(dependencies.Compiled):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._dispatchers: dict[tuple[arguments.ArgumentKind, ...], Any] = {}

    def __call__(self, *values: Any) -> Any:
        values = tuple(one.value if isinstance(one, arguments.Fixed) else one for one in values)
        if (kinds := arguments.flatten(values, [])) not in self._dispatchers:
            with clock.paused(), _lock:
                from rmln_cli.solvers.kernels import dispatchers

                self._dispatchers[kinds] = dispatchers.plain(self.function, values)
        return self._dispatchers[kinds](*values)


@cache
def _say_once(message: str) -> None:
    logging.getLogger("rmln_cli").info(message)


@cache
def _linker() -> Any:
    """JITLink where llvmlite has it. The older linker aborts on ARM, where its sections lie too far apart.

    JITLink never has memory both writable and executable, which macOS forbids.
    """
    machine = processor.target_machine()
    return binding.create_lljit_compiler(machine, use_jit_link=os.name != "nt", suppress_errors=True)


def _link(code: disk.Code) -> int | None:
    """The entry's address, or None if the code cannot be linked here. numba's own copy then serves."""
    builder = binding.JITLibraryBuilder().add_object_img(code.machine_code).add_current_process()
    for symbol in code.silenced:
        builder.import_symbol(symbol, ctypes.cast(_DO_NOTHING, ctypes.c_void_p).value)
    _in_use.append(builder)
    try:
        library = builder.export_symbol(code.entry).link(_linker(), f"kernel{len(_in_use)}")
    except RuntimeError:
        return None
    _in_use.append(library)
    return library[code.entry]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. Other kernels may call it too."""
    is_plain = os.environ.get("RMLN_PLAIN_NUMBA", "") not in ("", "0")
    return _PlainKernel(function) if is_plain else _Kernel(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return dependencies.Compiled(function)
