"""Carry out commands one by one on a thread, so that a request never waits and a save follows its strokes."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace

from rmln_cli.paint.commands import PageCommand

# Cancelling gives up what takes time and can be asked for again, and nothing else.
_CANCELLABLE = ("stroke", "retry", "find_", "sensitivity", "fill_marks", "repeat_mask", "save_all")


class CommandQueue:
    def __init__(self, carry_out: Callable[[PageCommand], None], changed: Callable[[], None]) -> None:
        self._carry_out, self._changed = carry_out, changed
        self._wake = threading.Condition()
        self._cancelled: PageCommand | None = None
        self.queue: tuple[PageCommand, ...] = ()  # the first is running
        self.progress = 0.0
        self.submitted = 0
        threading.Thread(target=self._work, name="rmln-paint", daemon=True).start()

    def submit(self, command: PageCommand) -> None:
        with self._wake:
            waiting = self.queue[1:]
            if command.continues and waiting and waiting[-1].action == command.action == "sensitivity":
                # Only the slider's last position counts.
                self.queue, command = self.queue[:-1], replace(command, continues=waiting[-1].continues)
            self.queue += (command,)
            self.submitted += 1
            self._wake.notify_all()
        self._changed()

    def cancel(self) -> None:
        """Give up the running command. Those behind it still run."""
        with self._wake:
            if self.can_cancel:
                self._cancelled = self.queue[0]

    @property
    def can_cancel(self) -> bool:
        return any(command.action.startswith(_CANCELLABLE) for command in self.queue[:1])

    def report(self, fraction: float) -> None:
        """The running command's progress callback, through which it is also stopped."""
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
                command = self._wake.wait_for(lambda: self.queue)[0]
            with suppress(CancelledError):
                self._carry_out(command)
            with self._wake:
                self.queue, self.progress = self.queue[1:], 0.0
                self._wake.notify_all()
            self._changed()
