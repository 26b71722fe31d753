"""The `rmln` program."""

import gc
import os
import sys

from rmln_cli.commands.interrupt import exit_at_once_on_signals


def main() -> None:
    # The pool's threads fill the cores; idle BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("SVT_LOG", "1")  # the AV1 encoder has no other way to be quiet
    # Imports make many objects and no garbage, so searching them slows the start and the exit.
    gc.set_threshold(100_000)
    with exit_at_once_on_signals():
        from rmln_cli.commands.app import run

        code = run()
    gc.freeze()
    sys.exit(_flush_output() or code)


def _flush_output() -> int:
    """Python would report a failure of its own last flush as a traceback, with exit code 120."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


if __name__ == "__main__":
    main()
