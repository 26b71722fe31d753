import { takeMarkingTool } from "./actions.js";
import { drawCursor, finishIfElsewhere } from "./brush.js";
import { drawDetectors } from "./detectors.js";
import { drawFiles, fetchDownload, watchFiles } from "./files.js";
import { listShortcuts } from "./help.js";
import { addIcon } from "./icons.js";
import { watchKeys } from "./keys.js";
import { notify, showMessages } from "./messages.js";
import { drawPanels, watchPanels } from "./panels.js";
import { watchPointers } from "./pointers.js";
import { ask, drawOffers } from "./questions.js";
import { drawScene, follow } from "./scene.js";
import { listen, pending, server } from "./server.js";
import { $, onRefresh, refresh } from "./store.js";

for (const element of document.querySelectorAll("[data-icon]")) addIcon(element);
listShortcuts();
watchPanels();
watchPointers();
watchKeys();
watchFiles();

let hadMarks = true; // after a reload the tool is the user's own choice
server.onState = (state) => {
  follow(state);
  finishIfElsewhere();
  fetchDownload(state);
  showMessages(state);
  ask(state.question);
  if (state.document?.review && !hadMarks) takeMarkingTool();
  hadMarks = Boolean(state.document?.review);
};
server.onError = (text) => notify({ kind: "error", text });
addEventListener("error", ({ message }) => server.onError(message));

addEventListener("beforeunload", (event) => {
  const hasWork = server.state?.unsaved.length || pending().some(({ stroke }) => stroke);
  if (hasWork && !server.fault) event.preventDefault();
});

// The panels come first, since they may change the stage's size.
[drawFiles, drawOffers, drawDetectors, drawPanels, drawScene, drawCursor].forEach(onRefresh);
new ResizeObserver(refresh).observe($("stage"));
listen();
