"""`rmln methods`: list the methods and their parameters."""

from typing import Annotated

import typer

from rmln_cli.commands import console


def methods(
    name: Annotated[str | None, typer.Argument(metavar="NAME", hidden=True)] = None,
) -> None:
    """List the methods, or one, with the parameters for --set.

    \b
    Examples:
      rmln methods
      rmln methods rmln
    """
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from rmln_cli.solvers.params import describe
    from rmln_cli.solvers.registry import DEFAULT_METHOD, METHODS, configure

    for method in [configure(name)[0]] if name else METHODS.values():
        default = " (default)" if method.name == DEFAULT_METHOD else ""
        console.out.print(
            Text.assemble((method.name, "bold"), f"{default}: {method.summary}"), soft_wrap=True
        )
        table = Table("Parameter", "Default", "Allowed", "Meaning", box=box.SIMPLE_HEAD, show_edge=False)
        for row in describe(method.params):
            table.add_row(row.name, row.default, row.allowed, row.meaning)
        if table.rows:
            console.print_table(table)
        console.out.print()
