"""A clock for reported times. It stands still while code is loaded or compiled, which only the first
picture of a run would otherwise pay for.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_loaders = 0
_stopped_at = _lost = 0.0


def now() -> float:
    """Seconds since some fixed moment, without those spent in `loading`."""
    with _lock:
        return (_stopped_at if _loaders else time.perf_counter()) - _lost


@contextmanager
def loading() -> Iterator[None]:
    """Stop the clock. Blocks may nest, and overlap on several threads."""
    global _loaders, _stopped_at, _lost
    with _lock:
        if not _loaders:
            _stopped_at = time.perf_counter()
        _loaders += 1
    try:
        yield
    finally:
        with _lock:
            _loaders -= 1
            if not _loaders:
                _lost += time.perf_counter() - _stopped_at
