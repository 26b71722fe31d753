"""What the commands do to a document."""

from rmln_cli.paint.commands import PageCommand
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.tools import detectors, filling, healing, marking
from rmln_cli.paint.tools.strokes import Stroke
from rmln_cli.restore.context import Context


def carry_out(document: Document, command: PageCommand, context: Context) -> None:
    match command.action:
        case "turn":
            document.turn(command.page)
            if document.page != command.page:
                context.note("Fill or discard the marks first.")
        case "stroke" if command.stroke:
            _stroke(document, command.stroke, command, context)
        case "undo":
            document.undo()
        case "redo":
            document.redo()
        case "retry":
            if not document.open_review:
                filling.fill_again(document, context)
        case "select":
            marking.select(document, command.page)
        case "grow" | "shrink":
            marking.resize(document, command.action == "grow")
        case "sensitivity":
            marking.set_sensitivity(document, command.sensitivity, command.continues, context)
        case "fill_marks":
            marking.fill(document, command.all_pages, context)
        case "drop_marks":
            marking.discard(document)
        case action:
            marking.find(document, detectors.by_action()[action][0], command.page, context)


def pages_meant(document: Document, command: PageCommand) -> list[int]:
    return document.pages_like(command.page) if command.all_pages else [command.page]


def _stroke(document: Document, stroke: Stroke, command: PageCommand, context: Context) -> None:
    if (region := stroke.cover(document.shape(command.page))) is None:
        return
    pages, review = pages_meant(document, command), document.open_review
    if stroke.tool == "avoid":
        filling.avoid(document, pages, region, context)
    elif stroke.tool == "heal":
        healing.heal(document, pages, region, stroke.offset)
    elif review and review.page == command.page:
        marking.correct(document, region, stroke.tool != "eraser")
    elif stroke.tool == "eraser":
        document.do(
            [
                patch
                for page in pages
                for patch in document.erasing(page, region) + document.setting("avoid", page, region, False)
            ]
        )
    elif stroke.tool == "lasso" and not review:
        marking.select(document, command.page, region)
    else:
        filling.fill(document, {page: filling.with_joined(document, page, region) for page in pages}, context)
