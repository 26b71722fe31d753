"""All that the page shows, as JSON. The page keeps nothing else but its view, so a reload loses nothing."""

import math
from dataclasses import asdict
from typing import Any

from rmln_cli.models import sam2
from rmln_cli.paint.commands import PageCommand, actions
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.editor import Editor
from rmln_cli.paint.files import saving
from rmln_cli.paint.files.workspace import Workspace
from rmln_cli.paint.tools import detectors
from rmln_cli.wording import percent


def describe(editor: Editor) -> dict[str, Any]:
    # The queue is read first: a command that has left it has then already had its effect on the rest.
    queue, document, question = editor.commands.queue, editor.document, editor.saves.question
    names, download = [job.source.path.name for job in editor.workspace.jobs], editor.saves.download
    workspace, recoverable = editor.workspace, editor.workspace.recoverable()
    return {
        "queue": [_command(command) for command in queue],
        "progress": editor.commands.progress,
        "canCancel": editor.commands.can_cancel,
        "warming": editor.is_warming,
        "file": editor.file,
        "files": len(editor.workspace.jobs),
        "name": names[editor.file] if names else "",
        "names": names,
        "written": sorted(editor.workspace.written),
        "takesUploads": editor.workspace.takes_uploads,
        "download": download and {"id": download.id, "name": download.name, "command": download.command},
        "hasLastMask": editor.last_mask is not None,
        "offersRecovery": bool(document and editor.file in recoverable),
        "recoverable": recoverable,
        "offersRepair": bool(document and editor.file in workspace.repaired),
        "earlierRuns": len(drafts.offered) if (drafts := workspace.drafts.get(editor.file)) else 0,
        "marked": workspace.marked(),
        "pagesInSight": workspace.pages_in_sight(),
        "toInstall": sam2.lacking(),
        "toWrite": workspace.to_write(),
        "problems": dict(workspace.problems),
        "unsaved": editor.unsaved(),
        "problem": editor.problem,
        "document": document and _document(document, workspace),
        "question": question
        and {
            **_command(question.command),
            "about": question.about,
            "marks": question.command.marks,
            "path": str(question.path),
        },
        "notices": [asdict(notice) for notice in editor.notices.kept],
    }


def _command(command: PageCommand) -> dict[str, Any]:
    stroke = command.stroke
    return {
        "id": command.id,
        "action": command.action,
        "label": "Looking for the thing" if stroke and "object" in stroke.tool else actions()[command.action],
        "file": command.file,
        "page": command.page,
        "stroke": stroke and {"tool": stroke.tool, "radius": stroke.radius, "points": stroke.points.tolist()},
    }


def _document(document: Document, workspace: Workspace) -> dict[str, Any] | None:
    page, frames, review = document.page, document.picture.frames, document.open_review
    if not frames:  # it has just been put away
        return None
    history, revision = document.history, document.revision
    output, share = (
        saving.target(document, "result", workspace.jobs),
        document.marked_pixels / math.prod(frames[page].shape),
    )
    has_infrared = detectors.has_infrared(document, frames, page)
    return {
        "serial": document.serial,
        "page": page,
        "pages": len(frames),
        "width": frames[page].shape[1],
        "height": frames[page].shape[0],
        "kind": _kind(document, page),
        "output": str(output),
        "outputFolder": None if workspace.takes_uploads else str(output.absolute().parent),
        "format": document.job.format.label,
        "hasInfrared": has_infrared,
        "detectors": [
            {"action": action, "label": button.label}
            for action, (detector, button) in detectors.by_action().items()
            if has_infrared or not detector.reads_infrared
        ],
        "avoids": document.has_layer("avoid", page),
        "saved": "result" in document.targets and not document.is_changed,
        "canUndo": bool(history.done),
        "canRedo": bool(history.undone),
        "canRetry": bool(not review and history.latest(lambda step: step.filled)),
        "review": review
        and {
            "kind": review.kind,
            "sensitivity": review.sensitivity,
            "share": share and percent(share),
        },
        "revision": revision,
        "changes": [
            {"revision": number, "layer": layer, "box": [columns.start, rows.start, columns.stop, rows.stop]}
            for number, layer, (rows, columns) in document.changes.copy()
        ],
    }


def _kind(document: Document, page: int) -> str:
    """Such as "16-bit RGB"."""
    frame = document.picture.frames[page]
    depth = f"{frame.peak.bit_length()}-bit" if frame.peak else frame.pixels.dtype.name
    model = frame.space or (
        "mosaic" if frame.mosaic else "grey" if frame.model == "grey" else frame.model.upper()
    )
    if model == "grey" and (bands := frame.pixels.shape[2] - (frame.alpha is not None)) > 1:
        model = f"in {bands} bands"
    alpha = "" if frame.alpha is None else " with alpha"
    stretched = ", stretched for display" if document.screen(page).is_stretched else ""
    return f"{depth} {model}{alpha}{stretched}"
