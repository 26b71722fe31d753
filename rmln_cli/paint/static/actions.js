// Everything that a button or a key can do. The buttons, their tips and the list of shortcuts follow this table.

import { abandon, cursor } from "./brush.js";
import { resizeBrush, zoom, zoomBy } from "./camera.js";
import { pending, send, server, stop } from "./server.js";
import { $, change, held, settings } from "./store.js";

const shown = () => server.state?.document;
const isWaitingFor = (...actions) => pending().some(({ action }) => actions.includes(action));
// What an order will meet is not known while others wait, so it is queued, and the server passes over it if need be.
const isBehind = () => pending().some(({ action }) => action !== "upload");

const order = (action, can = shown, fields = () => ({})) => ({
  action,
  run: () => send(action, fields()),
  can: () => !server.fault && can(),
});
const pages = () => ({ all_pages: settings.allPages });
const saver = (action, can) => order(action, can, () => ({ marks: "ask", ...pages() }));
export const marker = (action) => ({
  ...order(action, () => shown() && (!shown().review || isBehind()) && !isWaitingFor(action)),
  run() {
    takeMarkingTool();
    send(action);
  },
});
const onMarks = (action) => order(action, () => shown()?.review || isBehind(), pages);

export function takeMarkingTool() {
  if (["avoid", "heal"].includes(settings.tool)) change({ tool: "brush" });
}
const tool = (name) => ({ run: () => change({ tool: name }), isOn: () => settings.tool === name });
const toggle = (name) => ({ run: () => change({ [name]: !settings[name] }), isOn: () => settings[name] });
const zoomer = (factor) => ({ run: () => zoomBy(factor(), cursor.at ?? undefined) });

/** A step counts from where earlier presses lead, so that quick ones add up. */
function stepper(action, field, step, place) {
  const target = () => (pending().findLast((sent) => sent.action === action)?.[field] ?? place().at) + step;
  return {
    run: () => send(action, { [field]: target() }),
    can: () => place() && !server.fault && !held.stroke && target() >= 0 && target() < place().count,
  };
}
const fileStep = (step) =>
  stepper("open", "file", step, () => server.state && { at: server.state.file, count: server.state.files });
const pageStep = (step) =>
  stepper(
    "turn",
    "page",
    step,
    () => {
      const next = pending().findLast(({ action }) => action === "open");
      if (next) return { at: server.state.pagesInSight[next.file] ?? 0, count: Infinity };
      return shown() && { at: shown().page, count: shown().pages };
    },
  );

export const ACTIONS = {
  brush: { keys: ["B"], text: "Brush", ...tool("brush") },
  eraser: { keys: ["E"], text: "Eraser: bring the original back", ...tool("eraser") },
  rectangle: { keys: ["R"], text: "Rectangle", ...tool("rectangle") },
  object: { keys: ["W"], text: "Click a thing to mark it", ...tool("object") },
  smaller: { keys: ["["], text: "Smaller brush", run: () => resizeBrush(1 / 1.2) },
  larger: { keys: ["]"], text: "Larger brush", run: () => resizeBrush(1.2) },
  undo: {
    keys: ["Ctrl+Z"],
    text: "Undo",
    ...order("undo", () => shown()?.canUndo || isBehind()),
  },
  redo: {
    keys: ["Ctrl+Shift+Z", "Ctrl+Y"],
    text: "Redo",
    ...order("redo", () => shown()?.canRedo || isWaitingFor("undo")),
  },
  retry: {
    keys: ["T"],
    text: "Try another fill of the last stroke",
    ...order("retry", () => shown()?.canRetry || isWaitingFor("stroke", "fill_marks", "repeat_mask")),
  },
  stop: {
    keys: ["Escape"],
    text: "Give up the stroke or the fill",
    run: () => (held.stroke ? abandon() : stop()),
    can: () => held.stroke || server.state?.canCancel,
  },
  findDust: {
    keys: ["D"],
    text: "Find dust, hairs and scratches",
    ...marker("find_dust"),
  },
  select: { keys: ["S"], text: "Select: several strokes, one fill", ...marker("select") },
  lasso: { keys: ["L"], text: "Lasso: draw around what to mark", ...tool("lasso") },
  avoid: { keys: ["A"], text: "Paint what must not be copied", ...tool("avoid") },
  heal: { keys: ["J"], text: "Heal from a source of your choice", ...tool("heal") },
  grow: { keys: ["G"], text: "Grow the marks", ...onMarks("grow") },
  shrink: { keys: ["K"], text: "Shrink the marks", ...onMarks("shrink") },
  more: toggle("more"),
  contrast: { keys: ["V"], text: "High contrast, to see faint spots", ...toggle("contrast") },
  choose: { run: () => $("chooser").click(), can: () => !server.fault },
  recover: order("recover"),
  decline: order("decline"),
  goOn: order("go_on"),
  startOver: order("start_over"),
  later: { run: () => change({ postponed: true }), can: () => true },
  showRecoverable: { run: () => send("open", { file: server.state.recoverable[0] }), can: () => !server.fault },
  saveAll: saver("save_all", () => (server.state?.toWrite.length || isBehind()) && !server.state.takesUploads),
  repeatMask: {
    keys: ["Y"],
    text: "Fill the mask of the file before",
    ...order("repeat_mask", () => isWaitingFor("open") || (shown() && !shown().review && server.state.hasLastMask), pages),
  },
  fillMarks: { keys: ["F"], text: "Fill the marks", ...onMarks("fill_marks") },
  dropMarks: order("drop_marks"),

  pan: { keys: ["H"], text: "Pan", ...tool("pan") },
  zoomIn: { keys: ["+", "="], text: "Zoom in", ...zoomer(() => Math.SQRT2) },
  zoomOut: { keys: ["-"], text: "Zoom out", ...zoomer(() => Math.SQRT1_2) },
  fit: { keys: ["0"], text: "Fit to the window", run: () => change({ view: null }) },
  actualSize: { keys: ["1"], text: "Zoom to 100%", ...zoomer(() => 1 / zoom()) },
  compare: { keys: ["C"], text: "Compare with a divider", ...toggle("compare") },
  mask: { keys: ["M"], text: "Show or hide the mask", ...toggle("showMask") },

  save: { keys: ["Ctrl+S"], text: "Save", ...saver("save") },
  saveMask: { keys: ["Ctrl+Shift+S"], text: "Export the mask, for --mask", ...saver("save_mask") },
  nextFile: { keys: ["N", "PageDown"], text: "Next file", ...fileStep(1) },
  previousFile: { keys: ["P", "PageUp"], text: "Previous file", ...fileStep(-1) },
  nextPage: { keys: ["."], text: "Next page or frame", ...pageStep(1) },
  previousPage: { keys: [","], text: "Previous page or frame", ...pageStep(-1) },
  help: { keys: ["?"], text: "List the shortcuts", run: () => $("help").showModal(), can: () => true },
};

export const isPossible = ({ can = shown }) => Boolean(can());

export function perform(action) {
  if (isPossible(action)) action.run();
}
