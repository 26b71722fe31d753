"""The `rmln` program."""

import gc
import os
import sys

from rmln_cli.commands.interrupt import exit_at_once_on_signals


def main() -> None:
    # The pool's threads fill the cores; idle BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so searching them slows the start and the exit.
    gc.set_threshold(100_000)
    with exit_at_once_on_signals():
        from rmln_cli.commands.app import run

        code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)


if __name__ == "__main__":
    main()
