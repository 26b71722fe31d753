// Where the picture lies on the stage. Points are [x, y]: on the stage in CSS pixels, else in the picture's.

import { server } from "./server.js";
import { $, change, clamp, settings } from "./store.js";

const MARGIN = 16;
const CLOSEST = 40;
const CLOSEST_FIT = 12;
const LEAST_IN_SIGHT = 80;
const LARGEST_BRUSH = 2048;
// The brush starts at this size on the screen, unless that is so much of the picture that fills are slow.
const [FIRST_BRUSH, LARGEST_FIRST_BRUSH] = [30, 64];

const stage = $("stage");

function fitted() {
  const { width, height } = server.state?.document ?? { width: 1, height: 1 };
  const room = (side) => Math.max(side - 2 * MARGIN, MARGIN);
  const scale = Math.min(room(stage.clientWidth) / width, room(stage.clientHeight) / height, CLOSEST_FIT);
  return { scale, centre: [width / 2, height / 2] };
}

/** The scale, and the picture's corner on the stage, which lies on a pixel of the screen. */
export function placement() {
  const { scale, centre } = settings.view ?? fitted();
  const corner = (side, at) => Math.round((side / 2 - at * scale) * devicePixelRatio) / devicePixelRatio;
  return { scale, left: corner(stage.clientWidth, centre[0]), top: corner(stage.clientHeight, centre[1]) };
}

export function toPicture([x, y]) {
  const { scale, left, top } = placement();
  return [(x - left) / scale, (y - top) / scale];
}

export function onStage(event) {
  const { left, top } = stage.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

export const middle = () => [stage.clientWidth / 2, stage.clientHeight / 2];

function moveTo(scale, centre) {
  const { width, height } = server.state.document;
  const kept = centre.map((at, axis) => {
    const slack = Math.max(middle()[axis] - LEAST_IN_SIGHT, 0) / scale;
    return clamp(at, -slack, [width, height][axis] + slack);
  });
  change({ view: { scale, centre: kept } });
}

export function panBy(across, down) {
  const { scale, centre } = settings.view ?? fitted();
  moveTo(scale, [centre[0] - across / scale, centre[1] - down / scale]);
}

/** What lies under `anchor` stays there. */
export function zoomBy(factor, anchor = middle()) {
  const { scale: before, centre } = settings.view ?? fitted();
  const scale = clamp(before * factor, Math.min(fitted().scale, 1 / devicePixelRatio) / 2, CLOSEST);
  moveTo(
    scale,
    centre.map((at, axis) => at + (anchor[axis] - middle()[axis]) * (1 / before - 1 / scale)),
  );
}

/** 1 where a pixel of the picture is a pixel of the screen. */
export const zoom = () => placement().scale * devicePixelRatio;

export const brushSize = () =>
  settings.size ?? clamp(Math.round(FIRST_BRUSH / fitted().scale), 1, LARGEST_FIRST_BRUSH);

export function resizeBrush(factor) {
  const round = factor > 1 ? Math.ceil : Math.floor;
  change({ size: clamp(round(brushSize() * factor), 1, LARGEST_BRUSH) });
}
