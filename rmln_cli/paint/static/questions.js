// @ts-check
// What the server asks before it saves, and what it offers from earlier runs.

import { send, server } from "./server.js";
import { $, settings } from "./store.js";

/**
 * @typedef {{ id: number, about: "file" | "marks", action: string, file: number, marks: string, path: string }} Question
 * @typedef {{ offersRecovery: boolean, offersRepair: boolean, earlierRuns: number, recoverable: number[], names: string[] }} Offers
 */

const MOST_NAMED = 4;
const dialog = /** @type {HTMLDialogElement} */ ($("question"));
/** @type {Question | null} */
let asked = null;

const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ ($(id));

/**
 * With no question, it closes one that another tab has answered.
 * @param {Question | null} question
 */
export function ask(question) {
  if (question?.id === asked?.id) return;
  asked = question;
  if (!question) return dialog.close();
  element("question-title").textContent =
    question.about === "file" ? "Replace the file?" : "Fill the marks first?";
  element("question-fact").textContent =
    question.about === "file" ? "already exists." : "has marks that are not filled.";
  element("question-path").textContent = question.path;
  for (const part of /** @type {NodeListOf<HTMLElement>} */ (dialog.querySelectorAll("[data-about]"))) {
    part.hidden =
      part.dataset.about !== question.about || ("many" in part.dataset && question.action !== "save_all");
  }
  dialog.returnValue = "";
  dialog.onclose = () => asked === question && !dialog.open && answer(question, dialog.returnValue);
  if (!dialog.open) dialog.showModal();
  /** @type {HTMLElement} */ (dialog.querySelector(".primary:not([hidden])")).focus();
}

/**
 * @param {Question} question
 * @param {string} words Such as "keep" or "replace all". None cancel it.
 */
function answer({ about, action, file, marks }, words) {
  const [choice, all] = words.split(" ");
  const chosen = about === "file" ? { marks, if_exists: choice } : { marks: choice };
  if (choice) send(action, { file, ...chosen, for_all: Boolean(all), all_pages: settings.allPages });
  else send("dismiss");
}

export function drawOffers() {
  const state = /** @type {Offers | null} */ (server.state);
  if (!state) return;
  const { offersRecovery, offersRepair, earlierRuns, recoverable, names } = state;
  element("earlier-runs").textContent =
    earlierRuns > 1 ? `${earlierRuns} earlier runs, the latest first,` : "an earlier run";
  element("recovery").hidden = !offersRecovery;
  element("repair").hidden = offersRecovery || !offersRepair;
  element("recovery-elsewhere").hidden =
    offersRecovery || offersRepair || settings.postponed || !recoverable.length;
  const more = recoverable.length > MOST_NAMED ? [`${recoverable.length - MOST_NAMED} more`] : [];
  const listed = [...recoverable.slice(0, MOST_NAMED).map((file) => names[file]), ...more];
  element("recoverable").textContent = new Intl.ListFormat("en-GB").format(listed);
}
