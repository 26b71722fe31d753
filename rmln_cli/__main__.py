"""The `rmln` program."""

import sys

from rmln_cli.commands.interrupt import exit_at_once_on_signals


def main() -> None:
    with exit_at_once_on_signals():
        from rmln_cli.commands.app import run

        sys.exit(run(sys.argv[1:]))


if __name__ == "__main__":
    main()
