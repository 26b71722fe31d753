// The brush, whatever moves it: its cursor, and the stroke that is being drawn. Points are on the stage.

import { brushSize, placement, toPicture } from "./camera.js";
import { dismissErrors } from "./messages.js";
import { send, server } from "./server.js";
import { $, held, refresh, settings } from "./store.js";

const MOST_POINTS = 20000; // a request has a size limit

export const BOXED = ["rectangle", "object", "not_object"];
const SLIP = 6; // on the screen: a shorter drag is a click

export const cursor = { at: null, byKeys: false };
let lastEnd = null;
let begunOn = null;
let source = null; // of the healing brush

export const hasSource = () => source?.subject === settings.subject;

export function chooseSource(at) {
  source = { subject: settings.subject, point: inPicture(at) };
  refresh();
}

/** While a stroke is drawn, the source moves with it. */
function drawSource(tool) {
  $("source").hidden = tool !== "heal" || !hasSource();
  if ($("source").hidden) return;
  const { scale, left, top } = placement();
  const { offset, points } = held.stroke ?? {};
  const [x, y] = offset ? points.at(-1).map((at, axis) => at + offset[axis]) : source.point;
  const side = `${brushSize() * scale}px`;
  Object.assign($("source").style, { left: `${left + x * scale}px`, top: `${top + y * scale}px`, width: side, height: side });
}

export const currentTool = () => (held.pan ? "pan" : settings.tool);
const inPicture = (point) => toPicture(point).map((at) => Math.round(at * 100) / 100);

export function moveCursor(at, byKeys = false) {
  Object.assign(cursor, { at, byKeys });
  drawCursor();
}

export function drawCursor() {
  const [ring, tool] = [$("cursor"), held.stroke?.tool ?? currentTool()];
  const isRound = ["brush", "eraser", "avoid", "heal"].includes(tool);
  drawSource(tool);
  $("stage").dataset.tool = server.state?.document ? tool : "";
  ring.hidden = !cursor.at || !server.state?.document || !(isRound || cursor.byKeys);
  if (ring.hidden) return;
  const side = `${isRound ? brushSize() * placement().scale : 12}px`;
  Object.assign(ring.style, {
    left: `${cursor.at[0]}px`,
    top: `${cursor.at[1]}px`,
    width: side,
    height: side,
  });
}

/** `joined` starts with a straight line from the end of the last stroke. */
export function begin(at, tool, joined = false) {
  if (tool === "heal" && !hasSource()) return chooseSource(at);
  const start =
    joined && !BOXED.includes(tool) && lastEnd?.subject === settings.subject ? [lastEnd.point] : [];
  held.stroke = { tool, radius: brushSize() / 2, points: [...start, inPicture(at)] };
  if (tool === "heal") held.stroke.offset = source.point.map((to, axis) => to - held.stroke.points[0][axis]);
  begunOn = { file: server.state.file, page: server.state.document.page };
  refresh();
}

export function extend(at) {
  const { tool, points } = held.stroke;
  const point = inPicture(at);
  if (BOXED.includes(tool)) points[1] = point;
  else if (String(point) !== String(points.at(-1))) points.push(point);
  if (points.length >= MOST_POINTS) {
    finish();
    begin(at, tool);
  }
  refresh();
}

export function finish() {
  const { stroke } = held;
  const drag = Math.hypot(...stroke.points[0].map((at, axis) => at - stroke.points.at(-1)[axis]));
  if (stroke.tool.endsWith("object") && drag * placement().scale < SLIP) stroke.points.length = 1;
  lastEnd = { subject: settings.subject, point: stroke.points.at(-1) };
  const [divider] = toPicture([parseFloat($("divider").style.left), 0]);
  if (stroke.points.some(([x]) => x < divider)) settings.compare = false; // it would hide the fill
  dismissErrors();
  send("stroke", { stroke, ...begunOn, all_pages: settings.allPages });
  abandon();
}

/** A stroke belongs to the picture on which it began, even if another has come into sight since. */
export function finishIfElsewhere() {
  const { file, document } = server.state;
  if (!held.stroke || (file === begunOn.file && document?.page === begunOn.page)) return;
  finish();
  lastEnd = null;
}

export function abandon() {
  held.stroke = null;
  refresh();
}
