// What the server has to say or to ask. All of it is set as text, never as markup.

import { addIcon } from "./icons.js";
import { send } from "./server.js";
import { $, settings } from "./store.js";

const SHOWN_MS = 5000;
const MOST_SHOWN = 4;
const HEADINGS = { warning: "Warning: ", error: "Error: " };

const seen = new Set(settings.dismissed);
let asked = null;

/** Warnings and errors stay until they are dismissed. */
export function notify({ id, kind, text }) {
  const words = (HEADINGS[kind] ?? "") + text;
  const list = $("notices");
  [...list.children].find((other) => other.textContent === words)?.dismiss();
  if (list.children.length >= MOST_SHOWN) list.firstChild.dismiss();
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
}

export function dismissErrors() {
  for (const notice of $("notices").querySelectorAll(".error")) notice.dismiss();
}

export function showMessages({ notices, question }) {
  for (const notice of notices.filter(({ id }) => !seen.has(id))) {
    seen.add(notice.id);
    notify(notice);
  }
  if (question?.id !== asked?.id) ask(question);
}

/** With no question, it closes one that another tab has answered. */
function ask(question) {
  const dialog = $("question");
  asked = question;
  if (!question) return dialog.close();
  $("question-path").textContent = question.path;
  dialog.returnValue = "";
  dialog.onclose = () => {
    if (asked !== question) return;
    if (dialog.returnValue) send(question.action, { file: question.file, if_exists: dialog.returnValue });
    else send("dismiss");
  };
  if (!dialog.open) dialog.showModal();
}
