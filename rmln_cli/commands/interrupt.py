"""Stop at once on Ctrl-C, whatever the process is doing.

Python runs a signal handler only between the main thread's bytecodes, so a long call into a codec or
the compiler would delay it, and an orderly exit would then wait for busy workers. Instead a thread
hears of the signal through the wake-up socket, tidies up and ends the process.
"""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rmln_cli.images.atomic import abandon_writes

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_STDERR = 2
_WIPE_BAR_AND_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"


def _watch(listener: socket.socket) -> None:
    with listener:
        while received := listener.recv(1):
            if received[0] in _SIGNALS:
                abandon_writes()
                with suppress(OSError):
                    os.write(_STDERR, _WIPE_BAR_AND_SHOW_CURSOR * os.isatty(_STDERR) + b"interrupted\n")
                os._exit(128 + received[0])


@contextmanager
def exit_at_once_on_signals() -> Iterator[None]:
    """Within the block, Ctrl-C exits with 130 and a termination request with 143."""
    listener, alarm = socket.socketpair()
    with alarm:
        alarm.setblocking(False)
        threading.Thread(target=_watch, args=(listener,), name="rmln-signals", daemon=True).start()
        earlier_wakeup = signal.set_wakeup_fd(alarm.fileno())
        earlier = {number: signal.signal(number, lambda *_: None) for number in _SIGNALS}
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)
            signal.set_wakeup_fd(earlier_wakeup)
