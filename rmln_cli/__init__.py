"""Restore missing pixels by low-rank completion: `restored = inpaint(image, missing)`."""

from typing import TYPE_CHECKING, Any

from rmln_cli.errors import InputError
from rmln_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from rmln_cli.api import (
        Trace,
        estimate_noise,
        find_damage,
        find_dust,
        find_impulses,
        find_text,
        inpaint,
        remove_stains,
    )
    from rmln_cli.restore.jobs.run import inpaint_file
    from rmln_cli.table_api import complete
    from rmln_cli.video_api import inpaint_video

__all__ = [
    "InputError",
    "Trace",
    "complete",
    "estimate_noise",
    "find_damage",
    "find_dust",
    "find_impulses",
    "find_text",
    "inpaint",
    "inpaint_file",
    "inpaint_video",
    "remove_stains",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `rmln --help` does not wait for the numerical libraries.
    if name == "inpaint_file":
        from rmln_cli.restore.jobs.run import inpaint_file

        return inpaint_file
    if name == "complete":
        from rmln_cli.table_api import complete

        return complete
    if name == "inpaint_video":
        from rmln_cli.video_api import inpaint_video

        return inpaint_video
    if name in __all__:
        from rmln_cli import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
