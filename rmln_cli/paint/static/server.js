// The line to the server: its state, orders in the sequence that they were given, and pixels.

import { refresh, settings } from "./store.js";

const TOKEN = new URLSearchParams(location.search).get("token") ?? "";
const GONE = "rmln paint does not answer. If it was ended in the terminal, start it again there.";
const RETRY_MS = 1000;

export const server = {
  state: null,
  fault: null, // in words, while the server cannot be reached
  onState() {},
  onError() {},
};

let outbox = [];
let lastSent = Promise.resolve();

async function request(path, options) {
  const response = await fetch(path, { ...options, headers: { "X-Token": TOKEN } }).catch(() => {
    throw new Error(GONE);
  });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  return response;
}

function accept(state) {
  if (state.version < server.state?.version) return;
  server.state = state;
  server.onState(state);
  refresh();
}

/** Hear of every change, for as long as the page is open. */
export async function listen() {
  for (;;) {
    try {
      const after = server.fault ? "" : (server.state?.version ?? "");
      const state = await (await request(`/api/state?after=${after}`)).json();
      server.fault = null;
      accept(state);
    } catch (error) {
      server.fault = error.message;
      refresh();
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** Each order waits for the one before it to arrive, so a save never overtakes a stroke. */
export function send(action, fields) {
  const { file, document } = server.state;
  const id = crypto.getRandomValues(new Uint32Array(1))[0];
  // A key that follows N means the next file, even before that is in sight.
  const next = pending().findLast((sent) => sent.action === "open" && sent.file !== file);
  const turn = pending().findLast((sent) => sent.action === "turn" && sent.file === (next?.file ?? file));
  const page = turn?.page ?? (next ? (server.state.pagesInSight[next.file] ?? 0) : (document?.page ?? 0));
  const order = { id, action, file: next?.file ?? file, page, ...fields };
  if (action.startsWith("save")) settings.saves = [...settings.saves.slice(-8), id];
  post(order, "/api/order", JSON.stringify(order));
}

export function upload(file) {
  post({ action: "upload", label: "Opening" }, `/api/upload?${new URLSearchParams({ name: file.name })}`, file);
}

/** For a link or an image, which cannot send the token as a header. */
export const addressOf = (path, query) => `${path}?${new URLSearchParams({ ...query, token: TOKEN })}`;

function post(order, path, body) {
  outbox.push(order);
  lastSent = lastSent.then(async () => {
    try {
      accept(await (await request(path, { method: "POST", body })).json());
    } catch (error) {
      server.onError(error.message);
    }
    outbox = outbox.filter((other) => other !== order);
    refresh();
  });
  refresh();
}

export function stop() {
  request("/api/cancel", { method: "POST" }).catch((error) => server.onError(error.message));
}

/** The orders that have not had their effect yet, the running one first. */
export function pending() {
  const queue = server.state?.queue ?? [];
  return [...queue, ...outbox.filter((order) => !queue.some(({ id }) => id === order.id))];
}

export async function fetchPixels(view) {
  const response = await request(`/api/view?${new URLSearchParams(view)}`);
  return new ImageData(new Uint8ClampedArray(await response.arrayBuffer()), view.width, view.height);
}
