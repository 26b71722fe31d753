"""Find a model's file, or fetch it. This is the only place that makes a request to the internet."""

import hashlib
import logging
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from rmln_cli import findings
from rmln_cli.errors import ModelError
from rmln_cli.models.catalogue import Model
from rmln_cli.parallel.pool import Progress

FILE = "model.safetensors"
_VARIABLE = "RMLN_MODELS"


def _own_folder() -> Path | None:
    return Path(named).expanduser() if (named := os.environ.get(_VARIABLE)) else None


def find(model: Model) -> Path | None:
    """It makes no request."""
    from huggingface_hub import try_to_load_from_cache

    folder = _own_folder()
    for place in (model.name, model.repository):
        if folder and (path := folder / place / FILE).is_file():
            return path
    cached = try_to_load_from_cache(model.repository, FILE, folder, model.revision)
    return Path(cached) if isinstance(cached, str) else None


def is_here(model: Model) -> bool:
    return (path := find(model)) is not None and is_whole(model, path)


def require(model: Model, report: findings.Report, progress: Progress | None = None) -> Path:
    """The file, which is fetched unless the user keeps the models in a folder of their own."""
    if path := find(model):
        return _checked(model, path)
    if folder := _own_folder():
        raise ModelError(f"{_VARIABLE} names {folder}, which lacks {model.name}; {_how_to_bring(model)}")
    return fetch(model, report, progress)


def fetch(model: Model, report: findings.Report, progress: Progress | None = None) -> Path:
    """Into the user's folder, or else Hugging Face's cache. A damaged copy is replaced."""
    from huggingface_hub import constants, hf_hub_download

    if (present := find(model)) and is_whole(model, present):
        return present
    if constants.HF_HUB_OFFLINE:
        raise ModelError(
            f"cannot download {model.repository} with HF_HUB_OFFLINE set; {_how_to_bring(model)}"
        )
    report(findings.Downloading(model.repository, model.megabytes, model.licence))
    folder = _own_folder()
    try:
        with _quiet_hub():
            path = hf_hub_download(
                model.repository,
                FILE,
                revision=model.revision,
                local_dir=folder and folder / model.name,
                force_download=bool(present),
                token=False,
                tqdm_class=_bar(model, progress),
            )
    except CancelledError:
        raise
    except Exception as error:  # the hub's, its HTTP client's and the disk's share no other class
        cause = (
            " ".join(str(error.__cause__ or error).split()).partition(". ")[0][:200] or type(error).__name__
        )
        raise ModelError(f"cannot download {model.repository} ({cause}); {_how_to_bring(model)}") from error
    return _checked(model, Path(path))


def _how_to_bring(model: Model) -> str:
    return (
        f"on a networked machine, set {_VARIABLE} to a folder and run `rmln models --fetch {model.name}`; "
        f"then bring that folder here, and set {_VARIABLE} to it"
    )


def _checked(model: Model, path: Path) -> Path:
    if not is_whole(model, path):
        raise ModelError(
            f"{path} is damaged, or another model; `rmln models --fetch {model.name}` replaces it"
        )
    return path


def is_whole(model: Model, path: Path) -> bool:
    status = path.stat()
    return status.st_size == model.size and _digest(path, status.st_mtime_ns) == model.sha256


@cache
def _digest(path: Path, modified: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _quiet_hub() -> Iterator[None]:
    """It would log each retry, and advise a token that a public model does not need."""
    logger = logging.getLogger("huggingface_hub")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _bar(model: Model, progress: Progress | None) -> Any:
    """A progress bar for the hub, which draws nothing and tells ours."""
    from huggingface_hub.utils import tqdm

    class Bar(tqdm):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **options | {"disable": True})
            self._done = options.get("initial", 0)

        def update(self, n: float | None = 1) -> None:
            self._done += n or 0
            if progress:
                progress(min(self._done / model.size, 1))

    return Bar
