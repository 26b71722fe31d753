"""Carry out orders one by one on a thread, so that a request never waits and a save follows its strokes."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress

from rmln_cli.paint.orders import Order

# Cancelling gives up what takes time and can be asked for again, and nothing else.
_CANCELLABLE = {"stroke", "retry", "find_dust", "fill_marks"}


class Worker:
    def __init__(self, carry_out: Callable[[Order], None], changed: Callable[[], None]) -> None:
        self._carry_out, self._changed = carry_out, changed
        self._wake = threading.Condition()
        self._cancelled: Order | None = None
        self.queue: tuple[Order, ...] = ()  # the first is running
        self.progress = 0.0
        self.submitted = 0
        threading.Thread(target=self._work, name="rmln-paint", daemon=True).start()

    def submit(self, order: Order) -> None:
        with self._wake:
            waiting = self.queue[1:]
            if order.action == "sensitivity" and waiting and waiting[-1].action == order.action:
                self.queue = self.queue[:-1]  # only the slider's last position counts
            self.queue += (order,)
            self.submitted += 1
            self._wake.notify_all()
        self._changed()

    def cancel(self) -> None:
        """Give up the running order. Those behind it still run."""
        with self._wake:
            if self.queue and self.queue[0].action in _CANCELLABLE:
                self._cancelled = self.queue[0]

    @property
    def can_cancel(self) -> bool:
        return any(order.action in _CANCELLABLE for order in self.queue[:1])

    def report(self, fraction: float) -> None:
        """The running order's progress callback, through which it is also stopped."""
        if self._cancelled is self.queue[0]:
            raise CancelledError
        if abs(fraction - self.progress) >= 0.02:
            self.progress = fraction
            self._changed()

    def wait(self) -> None:
        """Until nothing is left to do."""
        with self._wake:
            self._wake.wait_for(lambda: not self.queue)

    def _work(self) -> None:
        while True:
            with self._wake:
                order = self._wake.wait_for(lambda: self.queue)[0]
            with suppress(CancelledError):
                self._carry_out(order)
            with self._wake:
                self.queue, self.progress = self.queue[1:], 0.0
                self._wake.notify_all()
            self._changed()
