"""Which workers of a cluster answer. A frozen process keeps its sockets open, so no call to it fails."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from distributed import Client

Answer = TypeVar("Answer")
CHECK_SECONDS = 0.5


def ask_aside(question: Callable[[], Answer]) -> Future[Answer]:
    """On a thread that may wait for ever without holding up the program's exit."""
    answer: Future[Answer] = Future()

    def ask() -> None:
        try:
            answer.set_result(question())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=ask, name="rmln-cluster", daemon=True).start()
    return answer


class Heartbeats:
    """When the scheduler and each of its workers last gave a sign of life, by this machine's clock."""

    def __init__(self, client: "Client") -> None:
        self.scheduler = time.monotonic()
        self.workers: dict[str, float] = {}
        self.threads = 0
        self._client = client
        self._stamps: dict[str, float] = {}

    def listen(self) -> None:
        """Ask the scheduler once. This blocks for as long as it is frozen."""
        workers = self._client.scheduler_info(n_workers=-1)["workers"]
        stamps, now = {name: facts["last_seen"] for name, facts in workers.items()}, time.monotonic()
        self.workers = {
            name: self.workers[name] if stamp == self._stamps.get(name) else now
            for name, stamp in stamps.items()
        }
        self.threads = sum(facts["nthreads"] for facts in workers.values())
        self.scheduler, self._stamps = now, stamps

    def keep_listening(self) -> None:
        while self._client.status == "running":
            time.sleep(CHECK_SECONDS)
            with suppress(OSError):
                self.listen()
