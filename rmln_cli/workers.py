"""The public home of `open_pool`. Its code is in `rmln_cli.parallel`."""

from rmln_cli.parallel import open_pool
from rmln_cli.parallel.pool import Pool, Progress

__all__ = ["Pool", "Progress", "open_pool"]
