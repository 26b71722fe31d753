"""Any series of commands, with changes of file and crashes among them, against a plain model.

A picture is a row of cells that lie too far apart to be joined. The fills and the detectors are stand-ins.
"""

import os
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import tifffile
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from rmln_cli.detect.registry import DETECTORS
from rmln_cli.detect.search import Marks
from rmln_cli.paint.commands import PageCommand
from rmln_cli.paint.editor import Editor
from rmln_cli.paint.files.jobs import plan_jobs
from rmln_cli.paint.files.workspace import Workspace
from rmln_cli.paint.tools import filling, healing
from rmln_cli.paint.web.state import describe
from rmln_cli.parallel import open_pool
from rmln_cli.restore.context import Context

CELLS, GROUND, FILLED, HEALED, CORRECTED = range(4), 200, 10, 90, 150
PLACES = np.s_[4, 4::8]
cells = st.sampled_from(CELLS)


def found_by(kind, sensitivity):
    return {cell for cell in CELLS if (cell if kind == "dust" else 3 - cell) < 4 * sensitivity}


def as_mask(chosen):
    mask = np.zeros((8, 32), bool)
    mask[PLACES] = [cell in chosen for cell in CELLS]
    return mask


def stand_in_fill(frame, missing, solver, _):
    """Its value tells how many cells were avoided, and whether it is another try."""
    pixels = frame.pixels.copy()
    pixels[missing.pixels] = (
        FILLED + (0 if missing.avoided is None else missing.avoided.sum()) + 20 * bool(solver.seed)
    )
    if missing.corrected is not None:
        pixels[missing.corrected] = CORRECTED
    return replace(frame, pixels=pixels)


@dataclass(frozen=True)
class Shown:
    values: dict = field(default_factory=dict)  # of the cells that are filled
    avoided: frozenset = frozenset()
    last_fill: frozenset = frozenset()
    kind: str | None = None
    is_open: bool = False
    sensitivity: float = 0.5
    shrunk: int = 0
    added: frozenset = frozenset()
    erased: frozenset = frozenset()
    edit: object = None  # stands for the last step that did more than mark

    @property
    def marks(self):
        found = (
            found_by(self.kind, self.sensitivity) if self.kind != "selection" and not self.shrunk else set()
        )
        return (found - self.erased) | self.added if self.is_open else set()

    @property
    def refillable(self):
        return {cell for cell in self.last_fill if self.values.get(cell, HEALED) < HEALED}

    def painted(self, values, **more):
        return replace(self, values=self.values | values, edit=object() if values else self.edit, **more)

    def filled(self, chosen, extra=0):
        value = FILLED + len(self.avoided - set(chosen)) + extra
        return self.painted(dict.fromkeys(chosen, value), last_fill=frozenset(chosen)) if chosen else self

    def with_marks_filled(self):
        corrected = found_by(self.kind, self.sensitivity) & self.marks if self.kind == "spots" else ()
        return self.filled(self.marks).painted(dict.fromkeys(corrected, CORRECTED), is_open=False)


@dataclass
class File:
    line: list = field(default_factory=lambda: [Shown()])
    at: int = 0
    saved: object = None
    on_disk: dict | None = None

    @property
    def now(self):
        return self.line[self.at]

    def step(self, shown):
        if shown != self.now:
            self.line, self.at = [*self.line[: self.at + 1], shown], self.at + 1


class Editing(RuleBasedStateMachine):
    def __init__(self, pool):
        super().__init__()
        self.folder, self.pool = Path(tempfile.mkdtemp(dir=".")), pool
        self.files = [File(), File()]
        for name in "ab":
            tifffile.imwrite(self.folder / f"{name}.tif", np.full((8, 32), GROUND, np.uint8))
        self.start()

    def start(self):
        workspace = Workspace(plan_jobs([os.fspath(self.folder)], None, None, 1, print), 1)
        self.editor, self.index = Editor(workspace, Context(self.pool, print, print)), 0
        self.editor.start()
        self.editor.commands.wait()

    @property
    def file(self):
        return self.files[self.index]

    def do(self, action, **fields):
        self.editor.commands.submit(PageCommand.parse({"action": action, "file": self.index, **fields}, 2))
        self.editor.commands.wait()

    @rule(tool=st.sampled_from(["brush", "eraser", "heal", "avoid"]), cell=cells)
    def stroke(self, tool, cell):
        self.do("stroke", stroke={"tool": tool, "points": [[4.5 + 8 * cell, 4.5]]})
        now, own = self.file.now, {cell}
        if tool == "heal":
            now = now.painted({cell: HEALED})
        elif tool == "avoid" and cell not in now.avoided:
            now = replace(now, avoided=now.avoided | own, edit=object())
            now = now if now.is_open else now.filled(now.refillable)
        elif tool == "brush" and now.is_open:
            now = replace(now, added=now.added | own, erased=now.erased - own)
        elif tool == "brush":
            now = now.filled(own)
        elif tool == "eraser" and now.is_open:
            now = replace(
                now, added=now.added - own, erased=now.erased | (own if now.kind != "selection" else set())
            )
        elif tool == "eraser" and cell in {*now.values, *now.avoided}:
            left = {other: value for other, value in now.values.items() if other != cell}
            now = replace(now, values=left, avoided=now.avoided - own, edit=object())
        self.file.step(now)

    @rule(kind=st.sampled_from(["selection", "dust", "spots"]))
    def open_marks(self, kind):
        if not (now := self.file.now).is_open:
            self.do("select" if kind == "selection" else f"find_{kind}")
            now = now if kind == now.kind else replace(now, sensitivity=0.5, erased=frozenset())
            self.file.step(replace(now, kind=kind, is_open=True, added=frozenset(), shrunk=0))

    @rule(sensitivity=st.sampled_from([0, 0.25, 0.5, 1]))
    def slide(self, sensitivity):
        self.do("sensitivity", sensitivity=sensitivity)
        if self.file.now.is_open and self.file.now.kind != "selection":
            self.file.step(replace(self.file.now, sensitivity=sensitivity))

    @rule()
    def shrink(self):
        """Marks of one pixel vanish."""
        self.do("shrink")
        now = self.file.now
        if now.marks:
            self.file.step(replace(now, added=frozenset(), shrunk=now.shrunk + 1))

    @rule(fills=st.booleans())
    def close_marks(self, fills):
        self.do("fill_marks" if fills else "drop_marks")
        if (now := self.file.now).is_open:
            self.file.step(now.with_marks_filled() if fills else replace(now, is_open=False))

    @rule()
    def retry(self):
        self.do("retry")
        now = self.file.now
        if not now.is_open and (again := now.filled(now.refillable, 20)).values != now.values:
            self.file.step(again)

    @rule(steps=st.sampled_from([-6, -2, -1, 1, 6]))
    def undo_or_redo(self, steps):
        for _ in range(abs(steps)):
            self.do("undo" if steps < 0 else "redo")
        self.file.at = min(max(self.file.at + steps, 0), len(self.file.line) - 1)

    @rule()
    def change_file(self):
        self.index = 1 - self.index
        self.do("open")

    @rule(action=st.sampled_from(["save", "save_all"]), answer=st.sampled_from(["fill", "leave"]))
    def save(self, action, answer):
        self.do(action, marks="ask")
        asked, own = set(), self.file
        while question := describe(self.editor)["question"]:
            if question["about"] == "marks":
                asked.add(question["file"])
                self.index = question["file"]  # the editor shows what it asks about
            said = (
                {"marks": answer}
                if question["about"] == "marks"
                else {"marks": question["marks"], "if_exists": "replace"}
            )
            self.do(action, file=question["file"], **said)
        for index, file in enumerate(self.files):
            is_meant = action == "save_all" or file is own
            assert (index in asked) == (is_meant and bool(file.now.marks))
            if index in asked and answer == "fill":
                file.step(file.now.with_marks_filled())
            if is_meant and (action == "save" or file.now.edit is not file.saved):
                file.saved, file.on_disk = file.now.edit, file.now.values

    @rule()
    def crash(self):
        for index in describe(self.editor)["recoverable"]:  # its recovery was undone
            self.do("decline", file=index)
        self.start()
        has_draft = [file.now.is_open or file.now.edit is not file.saved for file in self.files]
        assert describe(self.editor)["recoverable"] == np.flatnonzero(has_draft).tolist()
        for index, file in enumerate(self.files):
            self.do("recover", file=index)
            now, self.files[index] = file.now, File(on_disk=file.on_disk)
            if has_draft[index]:
                edit = object() if now.values or now.avoided else None
                now = replace(now, edit=edit, last_fill=frozenset(now.refillable))
                self.files[index].step(now)

    @invariant()
    def agrees(self):
        def pixels(values):
            expected = np.full((8, 32), GROUND)
            expected[PLACES] = [values.get(cell, GROUND) for cell in CELLS]
            return expected

        now, document, state = self.file.now, self.editor.document, describe(self.editor)
        assert not [notice for notice in state["notices"] if notice["kind"] in ("warning", "error")]
        assert np.array_equal(document.frame(0).pixels[..., 0], pixels(now.values))
        for layer, chosen in (
            (document.mask(0), now.values),
            (document.marks(0), now.marks),
            (document.marked("avoid", 0), now.avoided),
        ):
            assert np.array_equal(layer, as_mask(chosen))
        shown, review = state["document"], state["document"]["review"]
        assert (review and (review["kind"], review["sensitivity"])) == (
            (now.kind, now.sensitivity) if now.is_open else None
        )
        assert (shown["canUndo"], shown["canRedo"]) == (
            self.file.at > 0,
            self.file.at < len(self.file.line) - 1,
        )
        for name, file in zip("ab", self.files, strict=True):
            path = self.folder / f"{name}_restored.tif"
            assert (
                not path.exists()
                if file.on_disk is None
                else np.array_equal(tifffile.imread(path), pixels(file.on_disk))
            )


def test_no_step_is_lost_or_invented(tmp_path, monkeypatch):
    def prepare(kind):
        correction = (lambda *_: None) if kind == "spots" else None
        return lambda _: (
            lambda sensitivity: Marks(as_mask(found_by(kind, sensitivity)), correction=correction)
        )

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(filling, "restore_frame", stand_in_fill)
    monkeypatch.setattr(healing, "_healed", lambda *_: np.uint8([[HEALED]]))
    for kind in ("dust", "spots"):
        monkeypatch.setitem(DETECTORS, kind, replace(DETECTORS[kind], prepare=prepare(kind)))
    with open_pool(1) as pool:
        run_state_machine_as_test(
            lambda: Editing(pool), settings=settings(max_examples=60, stateful_step_count=40)
        )
