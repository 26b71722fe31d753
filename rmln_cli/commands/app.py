"""The `rmln` command and its exit codes. Subcommands import their libraries only when they run."""

import io
import os
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import PurePath
from typing import Annotated

import typer

from rmln_cli.commands import console
from rmln_cli.commands.groups import flattened
from rmln_cli.commands.sections import SectionedCommand
from rmln_cli.errors import ClusterError, InputError, ModelError
from rmln_cli.images.files.formats import by_suffix
from rmln_cli.restore.inputs import FileError
from rmln_cli.version import __version__
from rmln_cli.wording import did_you_mean

FAILED, WRONG_USAGE = 1, 2
# typer has no one name for this class in all its versions.
_UsageError: type[Exception] = typer.BadParameter.__bases__[0]

# Each is a function of that name, in a module of that name.
_COMMANDS = ("inpaint", "paint", "mask", "compare", "bench", "methods", "models")
_SECTIONED = ("inpaint", "mask", "bench")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rmln {__version__}")
        raise typer.Exit


def _rmln(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Restore the missing pixels of pictures and videos, and the gaps in data.

    \b
    Examples:
      rmln inpaint scans/ --detect dust -o clean/  find dust and cracks, and repair them
      rmln paint photo.jpg                         brush over something in the browser to remove it
      rmln inpaint scan.tif --mask scratches.png   fill what is white in the mask
      rmln inpaint heights.tif --detect nodata     fill the gaps in a raster
      rmln inpaint photo.png --mr 0.5              remove half of the pixels, then restore them
      rmln help inpaint                            more examples and every option
    """


def _help(command: Annotated[str | None, typer.Argument(metavar="COMMAND", hidden=True)] = None) -> None:
    """Show this help, or that of a command."""
    words = [command, "--help"] if command else ["--help"]
    app_for(words)(words, prog_name="rmln", standalone_mode=False)


def app_for(words: Sequence[str] = ()) -> typer.Typer:
    """With only the command that `words` begin with, if any, since setting up the others takes time."""
    app = typer.Typer(
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_rmln)
    for name in words[:1] if words and words[0] in _COMMANDS else _COMMANDS:
        command = getattr(import_module(f"{__package__}.{name}"), name)
        app.command(cls=SectionedCommand if name in _SECTIONED else None)(flattened(command))
    app.command("help")(_help)
    return app


def _hint_at_inpaint(arguments: Sequence[str]) -> str | None:
    """For a command line that names a picture, or options of `inpaint`, but no command."""
    names = {*_COMMANDS, "help"}
    if not arguments or not names.isdisjoint(arguments):
        return None
    if did_you_mean(arguments[0], names) and not os.path.lexists(arguments[0]):
        return None  # a mistyped command, which typer has a hint for
    if any(os.path.lexists(word) or by_suffix(PurePath(word)) for word in arguments) or arguments[0] == "-":
        return f"a command is missing; did you mean: rmln inpaint {shlex.join(arguments)}"
    return None


def _usage_message(error: Exception) -> str:
    """typer's own words, and the value that it refused where it leaves that out."""
    message = getattr(error, "format_message", error.__str__)()
    faults: list[dict[str, object]] = getattr(error.__cause__, "errors", list)()
    return f"{message} (got {faults[0]['input']!r})" if faults else message


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code. Whatever a user can cause ends in one line.

    Without `arguments`, typer takes the program's own, and on Windows expands their wildcards.
    """
    words = sys.argv[1:] if arguments is None else list(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a file name need not fit the terminal's encoding
    try:
        return (
            app_for(words)(
                (None if arguments is None else words) if words else ["--help"],
                prog_name="rmln",
                standalone_mode=False,
            )
            or 0
        )
    except typer.Abort:
        return FAILED
    except _UsageError as error:
        message, code = _hint_at_inpaint(words) or _usage_message(error), WRONG_USAGE
    except (FileError, ClusterError, ModelError) as error:
        message, code = str(error), FAILED
    except InputError as error:
        message, code = str(error), WRONG_USAGE
    except OSError as error:
        message, code = f"{error.filename}: {error.strerror}" if error.filename else str(error), FAILED
    except MemoryError:
        message, code = "not enough memory", FAILED
    console.error(message)
    return code
