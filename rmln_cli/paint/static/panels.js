// The bars around the stage.

import { ACTIONS, isPossible, perform } from "./actions.js";
import { hasSource, moveCursor } from "./brush.js";
import { brushSize, middle, zoom } from "./camera.js";
import { tip } from "./help.js";
import { pending, send, server } from "./server.js";
import { $, change, held, settings } from "./store.js";

const HINTS = {
  brush: "Brush over what should go, with a little to spare. Hold O to see the original.",
  eraser: "Brush over a fill to bring the original back.",
  rectangle: "Drag a box around what should go.",
  object: "Click a thing, or drag a box round it. Alt-click spares a part. F fills what is marked.",
  lasso: "Draw around what should go. It is marked, and F fills it.",
  avoid: "Brush over the thing that was copied, where it really is, and not over the fill.",
  heal: "Brush, and the source is copied in. Alt-click to choose another.",
  pan: "Drag to move around, and scroll or pinch to zoom.",
};
const REVIEW_HINT = "Nothing is filled yet. Hold O to look under the marks.";
const SOURCE_HINT = "Click the place to copy from.";
const WARMING = " The first run on a machine also compiles the solver.";

const buttons = [...document.querySelectorAll("[data-action]")];
const buttonFor = (name) => buttons.find((button) => button.dataset.action === name);

export function watchPanels() {
  for (const button of buttons) {
    const action = ACTIONS[button.dataset.action];
    button.title = tip(action);
    button.addEventListener("click", () => perform(action));
  }
  // The slider counts doublings, and the brush shows its size on the picture meanwhile.
  $("size").addEventListener("input", ({ target }) => {
    change({ size: Math.round(2 ** target.valueAsNumber) });
    moveCursor(middle());
  });
  for (const end of ["pointerup", "blur"])
    $("size").addEventListener(end, () => held.stroke || moveCursor(null));
  let continues = false;
  $("sensitivity").addEventListener("input", ({ target }) => {
    send("sensitivity", { sensitivity: target.valueAsNumber, continues });
    continues = true;
  });
  $("sensitivity").addEventListener("change", () => (continues = false));
  $("all-pages").addEventListener("change", ({ target }) => change({ allPages: target.checked }));
}

/** Only on a change, or a screen reader would say it again. */
function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export function drawPanels() {
  const { state, fault } = server;
  for (const button of buttons) {
    const action = ACTIONS[button.dataset.action];
    button.disabled = !isPossible(action);
    if (action.isOn) button.ariaPressed = String(action.isOn());
  }
  const problem = fault ?? state?.problem ?? "";
  $("problem").hidden = !problem;
  write("problem", problem);
  if (!state) return;
  drawFile(state, state.document);
  drawStatus(state, pending());
  drawView(state.document);
  drawReview(state.document?.review);
}

function drawFile({ name, file, files, unsaved }, shown) {
  const isUnsaved = unsaved.includes(file);
  const others = unsaved.length - isUnsaved;
  const work = [isUnsaved ? "Edited" : shown?.saved && "Saved", others && `${others} more edited`];
  document.title = name ? `${isUnsaved ? "• " : ""}${name} – rmln paint` : "rmln paint";
  write("name", name || "rmln paint");
  write("target", shown ? `Writes ${shown.format}: ${shown.output.split(/[/\\]/).at(-1)}` : "");
  write("target-folder", shown?.outputFolder ?? "");
  $("target-place").hidden = !shown?.outputFolder;
  $("target-place").title = shown?.outputFolder ?? "";
  $("more").hidden = !settings.more;
  write("work", work.filter(Boolean).join(", "));
  $("work").className = unsaved.length ? "unsaved" : "";
  write("kind", shown ? `${shown.width} × ${shown.height}, ${shown.kind}` : "");
  $("files").hidden = files < 2;
  write("file-number", `${file + 1} / ${files}`);
  $("pages").hidden = !(shown?.pages > 1);
  if (!shown) return;
  write("page-number", `${shown.page + 1} / ${shown.pages}`);
  $("all-pages").checked = settings.allPages;
  buttonFor("save").title = `${tip(ACTIONS.save)} to ${shown.output}`;
}

function drawStatus({ document: shown, progress, warming, canCancel, toInstall }, [running, ...behind]) {
  const lacking = { heal: !hasSource() && SOURCE_HINT, object: toInstall && `To click things, first run: ${toInstall}` };
  const toolHint = lacking[settings.tool] || HINTS[settings.tool];
  const hint = shown?.review && !["avoid", "heal", "object"].includes(settings.tool) ? REVIEW_HINT : shown ? toolHint : "";
  const more = behind.length ? ` ${behind.length} more to do.` : "";
  write("status", running?.label ? `${running.label}…${more}${warming && canCancel ? WARMING : ""}` : hint);
  buttonFor("stop").hidden = !canCancel;
  $("bar").hidden = !running;
  $("bar").ariaValueNow = Math.round(100 * progress);
  $("bar").firstChild.style.width = `${Math.max(100 * progress, 4)}%`;
}

function drawView(shown) {
  $("divider").hidden = !shown || !settings.compare || held.original;
  $("divider").ariaValueNow = Math.round(100 * settings.divider);
  $("original-tag").hidden = !shown || !held.original;
  if (!shown) return;
  const [slider, size] = [$("size"), brushSize()];
  if (Math.round(2 ** slider.valueAsNumber) !== size) slider.value = Math.log2(size);
  slider.ariaValueText = `${size} pixels`;
  write("size-text", `${size} px`);
  write("zoom", `${Math.round(100 * zoom())}%`);
}

function drawReview(review) {
  $("review").hidden = !review;
  if (!review) return;
  const isSelection = review.kind === "selection";
  $("sensitivity-label").hidden = isSelection;
  write("review-advice", isSelection ? "Strokes add to it, and the eraser takes away." : "Erase false marks, and brush over what was missed.");
  if (!pending().some(({ action }) => action === "sensitivity")) $("sensitivity").value = review.sensitivity;
  write("sensitivity-text", $("sensitivity").valueAsNumber.toFixed(2));
  write("share", review.share ? `${review.share} marked.` : "Nothing marked.");
}
