"""Findings in the editor's words, where those of the command line would name an option."""

from rmln_cli import findings
from rmln_cli.restore.context import Context, warn_of


def advise(context: Context, finding: findings.Finding) -> None:
    match finding:
        case findings.TightMask():
            context.note("A rim of the object seems to stay. Brush over it, and both are filled again.")
        case findings.CrackedPrint():
            context.note('This looks like a cracked print. "Find damage", under More, finds much more of it.')
        case findings.ColourOfItsOwn(()):
            context.warn("this looks like a colour or tinted picture, so no stain is marked")
        case findings.ImplausiblyMuch():
            pass  # the page shows the marks and their share, and nothing is filled yet
        case _:
            warn_of(context, finding)
