// What belongs to this tab alone, and the one signal on which everything is drawn again.

const KEY = `rmln-paint${location.search}`;
const listeners = [];
let isScheduled = false;

/** Kept over a reload. */
export const settings = {
  tool: "brush",
  size: null, // the brush's diameter in picture pixels; null until the user chooses one
  showMask: false,
  contrast: false,
  more: false,
  postponed: false, // the line about earlier work on other files
  downloaded: null,
  saves: [], // the numbers of this tab's last orders to save
  compare: false,
  divider: 0.5,
  allPages: false,
  view: null, // null while the picture is fitted to the window
  subject: null, // the picture that `view` belongs to
  dismissed: [],
  ...recall(),
};

/** True only while a key or a pointer is down. */
export const held = { original: false, pan: false, stroke: null };

export const $ = (id) => document.getElementById(id);
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export function change(values) {
  Object.assign(settings, values);
  refresh();
}

export function onRefresh(listener) {
  listeners.push(listener);
}

export function refresh() {
  if (isScheduled) return;
  isScheduled = true;
  $("picture").ariaBusy = "true";
  requestAnimationFrame(() => {
    isScheduled = false;
    for (const listener of listeners) listener();
  });
}

// A browser may refuse storage. The work itself is on the server, so only the view is then lost.
function recall() {
  try {
    const kept = JSON.parse(sessionStorage.getItem(KEY));
    addEventListener("pagehide", () => sessionStorage.setItem(KEY, JSON.stringify(settings)));
    return kept;
  } catch {
    return null;
  }
}
