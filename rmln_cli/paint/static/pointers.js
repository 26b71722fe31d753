// Mouse, pen and touch. One pointer paints or pans; a second finger turns the gesture into a pinch.

import * as brush from "./brush.js";
import { onStage, panBy, resizeBrush, zoomBy } from "./camera.js";
import { server } from "./server.js";
import { $, change, clamp, held } from "./store.js";

const [MIDDLE_BUTTON, RIGHT_BUTTON, PEN_ERASER] = [1, 2, 5];

const stage = $("stage");
const down = new Map(); // by pointer: its type and place
let isPanning = false;

function press(event) {
  if (!server.state?.document || event.target.closest("button, #divider, .notice")) return;
  if (event.pointerType === "pen") down.clear(); // the hand came down before the pen
  const others = [...down.values()];
  if (others.length > 1 || others.some(({ type }) => type !== "touch")) return;
  const at = onStage(event);
  down.set(event.pointerId, { type: event.pointerType, at });
  stage.setPointerCapture(event.pointerId);
  const erases = [RIGHT_BUTTON, PEN_ERASER].includes(event.button);
  const takesAway = brush.currentTool() === "object" && (erases || event.altKey);
  const tool = takesAway ? "not_object" : erases ? "eraser" : brush.currentTool();
  isPanning = down.size > 1 || tool === "pan" || event.button === MIDDLE_BUTTON;
  if (isPanning) brush.abandon();
  else if (tool === "heal" && event.altKey) brush.chooseSource(at);
  else brush.begin(at, tool, event.shiftKey);
  brush.moveCursor(isPanning ? null : at);
}

function move(event) {
  const [pointer, at] = [down.get(event.pointerId), onStage(event)];
  if (!pointer) {
    if (!down.size) brush.moveCursor(event.target.closest("button, #divider, .notice") ? null : at);
    return;
  }
  if (isPanning) {
    drag(pointer.at, at, [...down.values()].find((other) => other !== pointer)?.at);
  } else {
    const steps = event.getCoalescedEvents?.() ?? [];
    for (const step of [...steps, event]) if (held.stroke) brush.extend(onStage(step));
    brush.moveCursor(at);
  }
  pointer.at = at;
}

function drag(from, to, other) {
  const share = other ? 0.5 : 1;
  panBy((to[0] - from[0]) * share, (to[1] - from[1]) * share);
  if (!other) return;
  const apart = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
  zoomBy(apart(to) / apart(from), [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2]);
}

function release(event) {
  if (!down.delete(event.pointerId)) return;
  if (held.stroke && event.type === "pointerup") brush.finish();
  else brush.abandon();
  $("picture").blur(); // the keys work without the focus, whose ring would only distract
  if (event.pointerType === "touch") brush.moveCursor(null);
}

/** A pinch on a touchpad comes as a wheel with Ctrl, in much smaller steps. */
function wheel(event) {
  if (!server.state?.document || event.target.closest(".notice")) return;
  event.preventDefault();
  const unit = event.deltaMode ? 32 : 1;
  const [across, along] = [event.deltaX * unit, event.deltaY * unit];
  if (event.altKey) resizeBrush(along < 0 ? 1.1 : 1 / 1.1);
  else if (Math.abs(across) > Math.abs(along)) panBy(-across, 0);
  else zoomBy(Math.exp(clamp(-along * (event.ctrlKey ? 0.01 : 0.002), -0.25, 0.25)), onStage(event));
}

function watchDivider(divider) {
  divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
  divider.addEventListener("pointermove", (event) => {
    if (!divider.hasPointerCapture(event.pointerId)) return;
    const { left, width } = $("picture").getBoundingClientRect();
    change({ divider: clamp((event.clientX - left) / width, 0, 1) });
  });
}

export function watchPointers() {
  stage.addEventListener("pointerdown", press);
  stage.addEventListener("pointermove", move);
  stage.addEventListener("pointerup", release);
  stage.addEventListener("pointercancel", release);
  stage.addEventListener("pointerleave", () => brush.moveCursor(null));
  stage.addEventListener("wheel", wheel, { passive: false });
  stage.addEventListener("contextmenu", (event) => event.preventDefault());
  watchDivider($("divider"));
}
