"""A pool whose jobs run on an existing dask.distributed cluster."""

import importlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rmln_cli.errors import ClusterError
from rmln_cli.parallel.pool import Crew, Job, Pool, Result, run_job
from rmln_cli.version import __version__

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 4
# How long a run waits for a replacement after its last worker has gone.
PATIENCE_SECONDS = 60
CHECK_SECONDS = 1


class ClusterPool(Pool):
    """Each job's data travels in its task, so the scheduler can rerun it when a worker is lost."""

    remote = True

    def __init__(self, client: "Client", address: str) -> None:
        size = sum(client.nthreads().values())
        # Two jobs a thread, so that one travels while the other is computed.
        super().__init__(client.get_executor(pure=False), size, in_flight=2 * size)
        self._client = client
        self._address = address
        self._checked = self._staffed = time.monotonic()

    def _submit(self, work: Callable[[Job, Crew], Result], job: Job, crew: Crew) -> Future[Result]:
        self._require_scheduler()
        return self.executor.submit(run_job, work, job, Crew())

    def _wait(self, futures: Iterable[Future[Result]]) -> set[Future[Result]]:
        done = super()._wait(futures)
        now = time.monotonic()
        if done:
            self._checked = self._staffed = now
        elif now - self._checked > CHECK_SECONDS:
            self._checked = now
            self._require_scheduler()
            try:
                if self._client.nthreads():
                    self._staffed = now
            except OSError as error:
                raise self._lost() from error
            if now - self._staffed > PATIENCE_SECONDS:
                raise ClusterError(f"the cluster at {self._address} had no workers for {PATIENCE_SECONDS} s")
        return done

    def _result(self, future: Future[Result]) -> Result:
        from distributed import KilledWorker

        try:
            return future.result()
        except CancelledError as error:
            raise self._lost() from error
        except KilledWorker as error:
            raise ClusterError(
                f"workers at {self._address} died on one job; is their memory too small?"
            ) from error

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> ClusterError:
        return ClusterError(f"lost the connection to the scheduler at {self._address}")


def _check_workers(client: "Client", address: str) -> None:
    # Local, so that it is sent as code and runs where the package is absent too.
    def installed_version() -> str:
        try:
            return importlib.import_module("rmln_cli").__version__
        except ImportError:
            return "no version"

    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError as error:
        raise ClusterError(f"the scheduler at {address} has no workers") from error
    for worker, version in client.run(installed_version).items():
        if version != __version__:
            raise ClusterError(f"worker {worker} has {version} of rmln-cli, and needs {__version__}")


@contextmanager
def connect(address: str) -> Iterator[ClusterPool]:
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise ClusterError(
            "a scheduler needs the cluster extra: run pip install '.[cluster]' in the rmln checkout"
        ) from error
    if not address.strip():
        raise ClusterError("the scheduler's address is empty; give it as tcp://HOST:PORT")
    # Failures reach the user as one ClusterError; the client's own log of them is tracebacks.
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)
    settings = {
        "distributed.admin.large-graph-warning-threshold": "1TB",
        "distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s",
    }
    try:
        with dask.config.set(settings):
            try:
                client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise ClusterError(f"cannot reach a scheduler at {address}: {error}") from error
            try:
                _check_workers(client, address)
                yield ClusterPool(client, address)
            finally:
                client.close()
    finally:
        log.setLevel(level)
