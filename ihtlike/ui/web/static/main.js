// Puts the page together.

import { setUpCommenting } from "./commenting.js";
import { setUpCompletion } from "./completion.js";
import { setUpSaveDialog, showOpenDialog } from "./dialogs.js";
import { setUpDividers } from "./dividers.js";
import { byId, dismiss, download, notify, setUpTabs } from "./dom.js";
import { drafts } from "./drafts.js";
import { editor } from "./editor.js";
import { file } from "./file.js";
import { showMessages } from "./messages.js";
import { setUpPlot } from "./plot.js";
import { setUpReference } from "./reference.js";
import { forgetResults, setUpResults } from "./results.js";
import { ask } from "./server.js";
import { forgetSliders, setUpSliders } from "./sliders.js";
import { solver } from "./solver.js";
import { forgetStudies, setUpStudies } from "./studies.js";

async function downloadAs(suffix) {
  const name = file.name.split("/").at(-1).replace(/\.\w*$/, "") + suffix;
  dismiss("download");
  try {
    // The sheet itself needs no server, so that it can be rescued when that has stopped.
    const blob = suffix === ".iht" ? new Blob([editor.text]) : await solver.download(suffix);
    if (blob) download(name, blob);
  } catch (problem) {
    notify("download", `No ${name}: ${problem.message}`);
  }
}

function onShortcut(event) {
  if (event.key === "Escape") byId("downloads").open = false;
  if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
  const actions = { s: event.shiftKey ? file.askName : file.save, o: showOpenDialog, enter: solver.solve };
  const action = actions[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  if (!document.querySelector("dialog[open]")) action();
}

function onClick({ target }) {
  const suffix = target.closest("[data-suffix]")?.dataset.suffix;
  if (suffix) downloadAs(suffix);
  if (!target.closest("#downloads summary")) byId("downloads").open = false;
}

setUpTabs();
setUpDividers();
setUpCommenting();
const { root, first, functions, directives } = await ask("start");
drafts.setRoot(root);
solver.start(() => file.path);
solver.events.addEventListener("answer", () => showMessages(solver.current));
editor.events.addEventListener("change", () => dismiss("download"));
file.events.addEventListener("rename", solver.solve);
file.events.addEventListener("open", () => {
  forgetResults();
  forgetSliders();
  forgetStudies();
  for (const id of ["messages", "figure"]) byId(id).replaceChildren();
  editor.area.focus();
});
setUpResults();
setUpPlot();
setUpSliders();
setUpStudies();
setUpCompletion(functions, directives);
setUpReference(functions);
setUpSaveDialog(root);

byId("new").onclick = file.create;
byId("open").onclick = showOpenDialog;
byId("save").onclick = file.save;
byId("save-as").onclick = file.askName;
addEventListener("keydown", onShortcut);
addEventListener("click", onClick);
await file.start(first);
