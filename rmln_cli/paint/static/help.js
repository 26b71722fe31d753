// The list of shortcuts, and the buttons' tips.

import { ACTIONS } from "./actions.js";
import { $ } from "./store.js";

// An entry names an action, or gives the text and the keys of a gesture.
const SECTIONS = {
  Paint: [
    "brush", "eraser", "rectangle", "smaller", "larger",
    ["Line from the last stroke", "Shift+Click"],
    ["Erase with any tool", "Right button"],
    "retry", "undo", "redo", "stop",
  ],
  "Mark and steer": [
    "object", ["Take a part from the marked thing", "Alt+Click"],
    "findDust", "select", "lasso", "grow", "shrink", "fillMarks", "avoid", "heal",
    ["Choose the source to heal from", "Alt+Click"],
  ],
  Look: [
    ["See the original", "Hold O"], "compare", "mask", "contrast", "zoomIn", "zoomOut", "fit", "actualSize", "pan",
    ["Pan with any tool", "Space+Drag"],
    ["Zoom and pan", "Wheel", "Two fingers"],
  ],
  Files: ["save", "saveMask", "repeatMask", "nextFile", "previousFile", "nextPage", "previousPage"],
  "Without a mouse": [
    ["Move the brush", "Arrows"],
    ["Move it further", "Shift+Arrows"],
    ["Start or end a stroke", "Enter"],
    "help",
  ],
};

const spelled = (key) => (/Mac|iPad/.test(navigator.userAgent) ? key.replace("Ctrl+", "⌘") : key);

function add(parent, tag, textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent }));
}

export function listShortcuts() {
  for (const [title, entries] of Object.entries(SECTIONS)) {
    const section = add($("shortcuts"), "section");
    add(section, "h3", title);
    const list = add(section, "dl");
    for (const entry of entries) {
      const [text, ...keys] = Array.isArray(entry) ? entry : [ACTIONS[entry].text, ACTIONS[entry].keys[0]];
      const row = add(list, "div");
      add(row, "dt", text);
      const cell = add(row, "dd");
      for (const key of keys) add(cell, "kbd", spelled(key));
    }
  }
}

export const tip = ({ text, keys }) => (keys ? `${text} (${spelled(keys[0])})` : "");
