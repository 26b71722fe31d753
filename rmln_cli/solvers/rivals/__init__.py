"""The matrix completion methods that the paper compares with."""

from rmln_cli.solvers.whole import Complete

# Name, summary, parameters and routine.
RIVALS: tuple[tuple[str, str, type, Complete], ...] = ()
