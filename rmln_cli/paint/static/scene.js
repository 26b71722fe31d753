// Draw the part of the picture that is in sight, and over it the strokes whose fill has not come yet.

import { placement } from "./camera.js";
import { pending, server } from "./server.js";
import { $, held, settings } from "./store.js";
import { Tiles } from "./tiles.js";

const SQUARE_PIXELS_FROM = 4;
const INKS = { brush: "#ff40a0", rectangle: "#ff40a0", lasso: "#ff40a0", object: "#ff40a0", not_object: "#40d0ff", heal: "#40e090", avoid: "#ffb000", eraser: "#40d0ff" };

const [stage, picture, ink] = ["stage", "picture", "ink"].map($);
const waiting = new Map();
let tiles = null;

export function follow({ document }) {
  if (!document) return;
  if (tiles?.serial !== document.serial || tiles.page !== document.page) {
    tiles = new Tiles(document);
    waiting.clear();
  }
  tiles.update(document);
  const subject = [document.serial, document.width, document.height].join();
  if (subject !== settings.subject) Object.assign(settings, { subject, view: null });
}

export function drawScene() {
  const shown = server.state?.document;
  picture.hidden = ink.hidden = !shown;
  if (!shown) {
    picture.ariaBusy = String(!server.fault && (!server.state || pending().length > 0));
    return;
  }
  const isCurrent = drawPicture(shown);
  const orders = pending();
  // A stroke stays until its pixels are here, or the damage would flash up once more.
  if (isCurrent) waiting.clear();
  for (const { id, file, page, stroke } of orders) {
    if (stroke && file === server.state.file && page === shown.page) waiting.set(id, stroke);
  }
  drawInk([...waiting.values(), held.stroke].filter(Boolean));
  picture.ariaBusy = String(!server.fault && (!isCurrent || orders.length > 0));
}

/** The canvas covers just the picture's part of the stage. */
function drawPicture(shown) {
  const { scale, left, top } = placement();
  const inSight = (start, length, room) =>
    [Math.max(start, 0), Math.min(start + length * scale, room)].map((at) =>
      Math.round(at * devicePixelRatio),
    );
  const [x, right] = inSight(left, shown.width, stage.clientWidth);
  const [y, bottom] = inSight(top, shown.height, stage.clientHeight);
  const context = cleared(picture, x, y, right - x, bottom - y);
  const origin = [left * devicePixelRatio - x, top * devicePixelRatio - y];
  const { width, height } = picture;
  const split = held.original ? width : settings.compare ? Math.round(settings.divider * width) : 0;
  const overlays = [shown.avoids && (settings.tool === "avoid" || settings.showMask) && "avoid", settings.showMask && "mask", shown.review && "marks"].filter(Boolean);
  context.imageSmoothingEnabled = scale < SQUARE_PIXELS_FROM;
  const drawBetween = (start, end, layers) => {
    context.save();
    context.beginPath();
    context.rect(start, 0, end - start, height);
    context.clip();
    const current = layers.map((layer) => tiles.draw(context, layer, origin, scale * devicePixelRatio));
    context.restore();
    return current.every(Boolean);
  };
  const after = drawBetween(split, width, [settings.contrast ? "contrast" : "result", ...overlays]);
  // Once there is something to compare, the original is fetched ahead, so that its key shows it at once.
  const wantsOriginal = split > 0 || (after && shown.canUndo && !pending().length && !waiting.size);
  const before = !wantsOriginal || drawBetween(0, split, ["original"]);
  placeDivider(x + split, y, height);
  return after && (before || !split);
}

function placeDivider(x, y, height) {
  const css = (pixels) => `${pixels / devicePixelRatio}px`;
  Object.assign($("divider").style, { left: css(x), top: css(y), height: css(height) });
}

function drawInk(strokes) {
  const { scale, left, top } = placement();
  const ratio = devicePixelRatio;
  ink.hidden = !strokes.length;
  if (ink.hidden) return;
  ink.classList.toggle("waiting", !held.stroke);
  const context = cleared(ink, 0, 0, stage.clientWidth * ratio, stage.clientHeight * ratio);
  context.setTransform(scale * ratio, 0, 0, scale * ratio, left * ratio, top * ratio);
  context.rect(0, 0, tiles.width, tiles.height);
  context.clip();
  context.lineCap = context.lineJoin = "round";
  for (const stroke of strokes) drawStroke(context, stroke);
}

function drawStroke(context, { tool, radius, points }) {
  const [[x, y], [lastX, lastY]] = [points[0], points.at(-1)];
  context.fillStyle = context.strokeStyle = INKS[tool];
  if (tool === "rectangle") return context.fillRect(x, y, lastX - x, lastY - y);
  if (tool.endsWith("object")) {
    context.lineWidth = (points.length > 1 ? 2 : 14) / placement().scale;
    return context.strokeRect(x, y, lastX - x || 0.01, lastY - y || 0.01);
  }
  context.lineWidth = tool === "lasso" ? 2 / placement().scale : 2 * radius;
  context.beginPath();
  context.moveTo(x - 0.01, y); // a line of no length is not drawn
  for (const point of points) context.lineTo(...point);
  if (tool === "lasso") context.fill("evenodd");
  context.stroke();
}

/** Put a canvas on a box of the stage, given in the screen's pixels. Setting its size resets it. */
function cleared(canvas, x, y, width, height) {
  Object.assign(canvas, { width: Math.max(width, 1), height: Math.max(height, 1) });
  for (const [side, pixels] of Object.entries({
    left: x,
    top: y,
    width: canvas.width,
    height: canvas.height,
  })) {
    canvas.style[side] = `${pixels / devicePixelRatio}px`;
  }
  return canvas.getContext("2d");
}
