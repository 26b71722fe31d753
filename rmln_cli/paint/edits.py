"""What the commands do to a document."""

from collections.abc import Callable

from rmln_cli.paint.commands import PageCommand
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.history import Step
from rmln_cli.paint.document.regions import Region
from rmln_cli.paint.document.review import Review
from rmln_cli.paint.tools import detectors, filling, healing
from rmln_cli.restore.context import Context


def _turn(document: Document, command: PageCommand, _: Context) -> None:
    if not document.open_review:
        document.page = command.page


def _stroke(document: Document, command: PageCommand, context: Context) -> None:
    assert command.stroke is not None
    if (region := command.stroke.cover(document.shape(command.page))) is None:
        return
    tool = command.stroke.tool
    pages = document.pages_like(command.page) if command.all_pages else [command.page]
    if (review := document.open_review) and review.page == command.page:
        review.correct(region, is_dust=tool not in ("eraser", "avoid"))
    elif tool == "eraser":
        document.erase(pages, region)
    elif tool == "heal":
        healing.heal(document, pages, region, command.stroke.offset)
    elif tool == "avoid":
        last = document.history.last
        again = last.filled() if last and last.is_fill else {}
        filling.fill(document, again, context, avoid=dict.fromkeys(pages, region))
    else:
        filling.fill(document, {page: filling.with_joined(document, page, region) for page in pages}, context)


def _undo(document: Document, *_: object) -> None:
    step = (document.open_review or document).history.undo()
    _show(document, step)
    if step and step.is_of_marks:
        if document.review and document.review.fill is step:
            document.review.is_open = True
        else:
            document.select(*next(iter(step.filled().items())))
            assert document.review
            document.review.fill = step


def _redo(document: Document, *_: object) -> None:
    if (review := document.open_review) and review.fill and [review.fill] == document.history.undone[-1:]:
        review.is_open = False
    _show(document, (document.open_review or document).history.redo())


def _retry(document: Document, _: PageCommand, context: Context) -> None:
    if (step := document.history.last) and step.is_fill and not document.open_review:
        if not filling.fill(document, step.filled(), context, seed=next(document.seeds)):
            context.note("These surroundings allow only this one fill.")
        _show(document, step)


def _show(document: Document, step: Step | None) -> None:
    """Turn to a page that the step changed, so that nothing happens out of sight."""
    if step and all(patch.page != document.page for patch in step.patches):
        document.page = step.patches[0].page


def _find(document: Document, command: PageCommand, context: Context) -> None:
    if not document.open_review:
        detector, _ = detectors.by_action()[command.action]
        marker = detectors.prepare(detector, document, command.page, context)
        document.review = Review(detector.name, marker, command.page, document.note_change, document.review)


def _select(document: Document, command: PageCommand, _: Context) -> None:
    if not document.open_review:
        document.select(command.page)


def _resize_marks(document: Document, command: PageCommand, _: Context) -> None:
    if review := document.open_review:
        (review.grow if command.action == "grow" else review.shrink)()


def _set_sensitivity(document: Document, command: PageCommand, _: Context) -> None:
    if review := document.open_review:
        review.set_sensitivity(command.sensitivity)


def fill_marks(document: Document, _: PageCommand, context: Context) -> None:
    if review := document.open_review:
        if region := Region.of(review.marks):
            filling.fill(document, {review.page: region}, context, found=review.found)
            review.fill = document.history.last
        review.is_open = False


def _drop_marks(document: Document, *_: object) -> None:
    if review := document.open_review:
        review.is_open = False


_EDITS: dict[str, Callable[[Document, PageCommand, Context], None]] = {
    "turn": _turn,
    "stroke": _stroke,
    "undo": _undo,
    "redo": _redo,
    "retry": _retry,
    "select": _select,
    "grow": _resize_marks,
    "shrink": _resize_marks,
    "sensitivity": _set_sensitivity,
    "fill_marks": fill_marks,
    "drop_marks": _drop_marks,
}


def carry_out(document: Document, command: PageCommand, context: Context) -> None:
    (_find if command.action in detectors.by_action() else _EDITS[command.action])(document, command, context)
