"""Keep BLAS on one thread while jobs run: the pool's threads already fill the cores."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

from threadpoolctl import ThreadpoolController

from rmln_cli import locks

_lock = locks.fork_safe()
_limit = ExitStack()
_users = 0


@cache
def _controller() -> ThreadpoolController:
    # The controller sees only libraries that are loaded, and SciPy brings an OpenBLAS of its own.
    # Where that will start on one thread anyway, as in the command, its slow import can wait.
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        import scipy.linalg  # noqa: F401
    return ThreadpoolController()


@contextmanager
def _held_by_one_thread(controller: ThreadpoolController) -> Iterator[None]:
    """threadpoolctl lets only the thread that has set a limit lift it."""
    with ThreadPoolExecutor(1, thread_name_prefix="rmln-blas") as keeper:
        limit = keeper.submit(controller.limit, limits=1, user_api="blas").result()
        try:
            yield
        finally:
            with suppress(RuntimeError):  # the interpreter may be shutting down
                keeper.submit(limit.restore_original_limits)


@contextmanager
def single_threaded() -> Iterator[None]:
    """The limit is process-wide, so the first job to enter sets it and the last to leave lifts it."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_held_by_one_thread(_controller()))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
