// What the server has to say. All of it is set as text, never as markup.

import { addIcon } from "./icons.js";
import { $, settings } from "./store.js";

const SHOWN_MS = 5000;
const MOST_SHOWN = 4;
const HEADINGS = { warning: "Warning: ", error: "Error: " };

const seen = new Set(settings.dismissed);

/** Warnings and errors stay until they are dismissed. */
export function notify({ id, kind, text }) {
  const words = (HEADINGS[kind] ?? "") + text;
  const list = $("notices");
  [...list.children].find((other) => other.textContent === words)?.dismiss();
  if (list.children.length >= MOST_SHOWN) list.querySelector(".note, .done")?.dismiss();
  const notice = Object.assign(document.createElement("div"), { className: `notice ${kind}` });
  notice.append(Object.assign(document.createElement("p"), { textContent: words }));
  notice.dismiss = () => {
    notice.remove();
    if (id) settings.dismissed.push(id);
  };
  if (kind in HEADINGS) {
    const button = Object.assign(document.createElement("button"), {
      ariaLabel: "Dismiss",
      onclick: notice.dismiss,
    });
    addIcon(button, "close");
    notice.append(button);
    notice.role = "alert";
  } else {
    setTimeout(notice.dismiss, SHOWN_MS);
  }
  list.append(notice);
  list.scrollTop = list.scrollHeight;
}

export function dismissErrors() {
  for (const notice of $("notices").querySelectorAll(".error")) notice.dismiss();
}

export function showMessages({ notices }) {
  for (const notice of notices.filter(({ id }) => !seen.has(id))) {
    seen.add(notice.id);
    notify(notice);
  }
}
