"""The `rmln` command and its exit codes. Subcommands import their libraries only when they run."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from rmln_cli.commands import console
from rmln_cli.commands.bench import bench
from rmln_cli.commands.compare import compare
from rmln_cli.commands.inpaint import inpaint
from rmln_cli.commands.mask import mask
from rmln_cli.commands.methods import methods
from rmln_cli.errors import ClusterError, InputError
from rmln_cli.restore.sources import FileError
from rmln_cli.version import __version__

FAILED, WRONG_USAGE = 1, 2

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in (inpaint, mask, compare, bench, methods):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rmln {__version__}")
        raise typer.Exit


@app.callback()
def _rmln(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Restore the missing pixels of pictures and rasters.

    \b
    Examples:
      rmln inpaint photo.png --mr 0.5              remove half of the pixels, then restore them
      rmln inpaint scan.tif --mask scratches.png   fill what is white in the mask
      rmln inpaint heights.tif --detect nodata     fill the gaps in a raster
      rmln inpaint --help                          more examples and every option
    """


def _usage_message(error: typer.TyperException) -> str:
    """typer's own words, and the value that it refused where it leaves that out."""
    message = getattr(error, "format_message", error.__str__)()
    faults: list[dict[str, object]] = getattr(error.__cause__, "errors", list)()
    return f"{message} (got {faults[0]['input']!r})" if faults else message


def run(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit code. Whatever a user can cause ends in one line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a file name need not fit the terminal's encoding
    try:
        return app(list(arguments) or ["--help"], prog_name="rmln", standalone_mode=False) or 0
    except typer.Abort:
        return FAILED
    except typer.TyperException as error:
        message, code = _usage_message(error), WRONG_USAGE
    except (FileError, ClusterError) as error:
        message, code = str(error), FAILED
    except InputError as error:
        message, code = str(error), WRONG_USAGE
    except OSError as error:
        message, code = f"{error.filename}: {error.strerror}" if error.filename else str(error), FAILED
    except MemoryError:
        message, code = "not enough memory", FAILED
    console.error(message)
    return code
