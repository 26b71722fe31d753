"""Compile kernels on first use, keep them on disk, and say so when it happens."""

import logging
import os
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Kernels release the interpreter lock and allocate nothing. Without numba's runtime they also skip
# reference counts, which threads that share an array would fight over.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls.

    numba caches it beside the source or, if that is read-only, in the user's cache folder. It watches
    only the function's own file: after editing simd.py, delete the `__pycache__` beside it.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither place is writable.
        folder = _private_folder()
        if folder is None:
            return numba.njit(**_OPTIONS)(function)
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.njit(cache=True, **_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = before


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def _private_folder() -> Path | None:
    """A temporary folder that nobody else can write to, since the cache holds code."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir()) / f"rmln-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and status.st_mode & 0o777 == 0o700 else None


class _Announcer(event.Listener):
    _once = threading.Lock()

    def on_start(self, compiling: Any) -> None:
        ours = str(compiling.data["dispatcher"].py_func.__module__).startswith("rmln_cli.")
        if ours and self._once.acquire(blocking=False):
            logging.getLogger("rmln_cli").info("Compiling kernels for this processor; later runs reuse them.")

    def on_end(self, compiling: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Announcer())
