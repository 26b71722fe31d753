"""What the orders do to a document."""

from collections.abc import Callable

from rmln_cli.paint import filling
from rmln_cli.paint.document import Document
from rmln_cli.paint.history import Step
from rmln_cli.paint.orders import Order
from rmln_cli.paint.regions import Region
from rmln_cli.paint.review import Review
from rmln_cli.restore.stage import Stage


def _turn(document: Document, order: Order, _: Stage) -> None:
    if not document.open_review:
        document.page = order.page


def _stroke(document: Document, order: Order, stage: Stage) -> None:
    assert order.stroke is not None
    if (region := order.stroke.cover(document.shape(order.page))) is None:
        return
    pages = document.pages_like(order.page) if order.all_pages else [order.page]
    if (review := document.open_review) and review.page == order.page:
        review.correct(region, is_dust=order.stroke.tool != "eraser")
    elif order.stroke.tool == "eraser":
        document.erase(pages, region)
    else:
        filling.fill(document, {page: filling.with_joined(document, page, region) for page in pages}, stage)


def _undo(document: Document, *_: object) -> None:
    _show(document, (document.open_review or document).history.undo())


def _redo(document: Document, *_: object) -> None:
    _show(document, (document.open_review or document).history.redo())


def _retry(document: Document, _: Order, stage: Stage) -> None:
    if (step := document.history.last) and step.is_fill and not document.open_review:
        regions = {patch.page: patch.region for patch in step.patches if patch.layer == "mask"}
        if not filling.fill(document, regions, stage, seed=next(document.seeds)):
            stage.note("These surroundings allow only this one fill.")
        _show(document, step)


def _show(document: Document, step: Step | None) -> None:
    """Turn to a page that the step changed, so that nothing happens out of sight."""
    if step and all(patch.page != document.page for patch in step.patches):
        document.page = step.patches[0].page


def _find_dust(document: Document, order: Order, stage: Stage) -> None:
    if not document.open_review:
        frame = document.frame(order.page)
        document.review = Review(frame, order.page, stage, document.note_change, document.review)


def _set_sensitivity(document: Document, order: Order, _: Stage) -> None:
    if review := document.open_review:
        review.set_sensitivity(order.sensitivity)


def fill_marks(document: Document, _: Order, stage: Stage) -> None:
    if review := document.open_review:
        if region := Region.of(review.marks):
            filling.fill(document, {review.page: region}, stage)
        review.is_open = False


def _drop_marks(document: Document, *_: object) -> None:
    if review := document.open_review:
        review.is_open = False


EDITS: dict[str, Callable[[Document, Order, Stage], None]] = {
    "turn": _turn,
    "stroke": _stroke,
    "undo": _undo,
    "redo": _redo,
    "retry": _retry,
    "find_dust": _find_dust,
    "sensitivity": _set_sensitivity,
    "fill_marks": fill_marks,
    "drop_marks": _drop_marks,
}
