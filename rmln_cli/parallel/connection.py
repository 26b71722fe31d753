"""Connect to a dask.distributed scheduler, and check its workers."""

import importlib
import logging
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from rmln_cli.errors import ClusterError
from rmln_cli.parallel.cluster import SILENCE_SECONDS, ClusterPool, no_answer
from rmln_cli.parallel.heartbeats import Heartbeats, ask_aside
from rmln_cli.version import __version__

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 4
_SETTINGS = {
    "distributed.admin.large-graph-warning-threshold": "1TB",
    "distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s",
}


def _check_versions(client: "Client", workers: Iterable[str]) -> set[str]:
    """Returns the workers that gave no answer."""

    # Local, so that it is sent as code and runs where the package is absent too.
    def installed_version() -> str:
        try:
            return importlib.import_module("rmln_cli").__version__
        except ImportError:
            return "no version"

    asked = {ask_aside(partial(client.run, installed_version, workers=[name])): name for name in workers}
    answered = {answer for answer in wait(asked, SILENCE_SECONDS).done if not answer.exception()}
    for answer in answered:
        for worker, version in answer.result().items():
            if version != __version__:
                raise ClusterError(f"worker {worker} has {version} of rmln-cli, and needs {__version__}")
    return {name for answer, name in asked.items() if answer not in answered}


def _open(client: "Client", address: str) -> ClusterPool:
    beats = Heartbeats(client)
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        ask_aside(beats.listen).result(SILENCE_SECONDS)
    except TimeoutError as error:
        raise ClusterError(f"the scheduler at {address} has no workers") from error
    unchecked = _check_versions(client, beats.workers)
    if unchecked and unchecked == beats.workers.keys():
        raise ClusterError(f"{no_answer(unchecked)}; gave up after {SILENCE_SECONDS} s")
    ask_aside(beats.keep_listening)
    return ClusterPool(client, address, beats, unchecked)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Failures reach the user as one ClusterError; Dask's own account of them is tracebacks and tables."""
    names = [n for n in logging.root.manager.loggerDict if n.split(".")[0] in ("distributed", "tornado")]
    with ExitStack() as restore, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="distributed")
        for log in map(logging.getLogger, [*names, "asyncio"]):
            restore.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        yield


@contextmanager
def connect(address: str) -> Iterator[ClusterPool]:
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise ClusterError(
            "a scheduler needs the cluster extra; install it with: pip install distributed"
        ) from error
    if not address.strip():
        raise ClusterError("the scheduler's address is empty; give it as tcp://HOST:PORT")
    with _dask_silenced(), dask.config.set(_SETTINGS):
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ClusterError(f"cannot reach a scheduler at {address}: {error}") from error
        try:
            yield _open(client, address)
        finally:
            with suppress(TimeoutError):
                client.close(timeout=CONNECT_SECONDS)
