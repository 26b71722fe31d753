// The keyboard: shortcuts, keys that count while they are held, and painting with the arrows.

import { ACTIONS, perform } from "./actions.js";
import * as brush from "./brush.js";
import { middle, panBy } from "./camera.js";
import { pending, server } from "./server.js";
import { $, change, clamp, held, refresh, settings } from "./store.js";

const HOLDS = { O: "original", "\\": "original", " ": "pan" };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const REPEATING = ["smaller", "larger", "undo", "redo", "zoomIn", "zoomOut"].map((name) => ACTIONS[name]);
const [STEP, LONG_STEP, EDGE] = [4, 32, 24];

const PLACES = { BracketLeft: "[", BracketRight: "]", Comma: ",", Period: ".", Backslash: "\\" };

/** A letter of another script counts as the Latin one in its place. */
function plain({ key, code }) {
  if (key.length !== 1) return key;
  const isForeign = /\p{L}|\p{M}/u.test(key) && !/[a-z]/i.test(key);
  return isForeign ? (PLACES[code] ?? code.replace(/^Key/, "")) : key.toUpperCase();
}

/** Such as "Ctrl+Shift+Z". Many layouts need Alt or AltGr for brackets, but never for a letter or digit. */
function nameOf(event) {
  if (event.altKey) return /^\w/.test(plain(event)) ? null : event.key;
  return event.ctrlKey || event.metaKey
    ? `Ctrl+${event.shiftKey ? "Shift+" : ""}${plain(event)}`
    : plain(event);
}

function press(event) {
  if (document.querySelector("dialog[open]")) return;
  const name = nameOf(event);
  const action = Object.values(ACTIONS).find(({ keys }) => keys?.includes(name));
  const isOnControl = event.target.matches("button, input");
  if (action) {
    // Marks would go on growing after the key is let go, if its repeats were queued.
    const isPaced = [ACTIONS.grow, ACTIONS.shrink].includes(action) && !pending().length;
    if (!event.repeat || REPEATING.includes(action) || isPaced) perform(action);
  } else if (name in HOLDS && !(name === " " && isOnControl && !brush.cursor.at)) {
    hold(HOLDS[name], true);
  } else if (name in ARROWS && event.target === $("divider")) {
    change({ divider: clamp(settings.divider + 0.02 * ARROWS[name][0], 0, 1) });
  } else if (isOnControl || !server.state?.document) {
    return;
  } else if (name in ARROWS) {
    nudge(ARROWS[name].map((sign) => sign * (event.shiftKey ? LONG_STEP : STEP)));
  } else if (name === "Enter") {
    if (!event.repeat) putDownOrLift();
  } else {
    return;
  }
  event.preventDefault();
}

function hold(name, isDown) {
  held[name] = isDown;
  refresh();
}

/** At the stage's edge the picture moves instead of the brush. */
function nudge(step) {
  if (brush.currentTool() === "pan") return panBy(-4 * step[0], -4 * step[1]);
  const wanted = (brush.cursor.at ?? middle()).map((at, axis) => at + step[axis]);
  const at = wanted.map((value, axis) => clamp(value, EDGE, 2 * middle()[axis] - EDGE));
  if (String(at) !== String(wanted)) panBy(at[0] - wanted[0], at[1] - wanted[1]);
  brush.moveCursor(at, true);
  if (held.stroke) brush.extend(at);
}

function putDownOrLift() {
  brush.moveCursor(brush.cursor.at ?? middle(), true);
  if (held.stroke) brush.finish();
  else if (settings.tool !== "pan") brush.begin(brush.cursor.at, settings.tool);
}

export function watchKeys() {
  addEventListener("keydown", press);
  addEventListener("keyup", (event) => {
    if (!held[HOLDS[plain(event)]]) return;
    event.preventDefault(); // or Space would also press the button that has the focus
    hold(HOLDS[plain(event)], false);
  });
  addEventListener("blur", () => Object.values(HOLDS).forEach((name) => hold(name, false)));
}
