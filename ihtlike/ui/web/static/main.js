// Puts the page together.

import { openSearchPanel } from "./bundled/codemirror.js";
import { setUpData } from "./data.js";
import { setUpOpenDialog, setUpSaveDialog, showOpenDialog } from "./dialogs.js";
import { setUpDividers } from "./dividers.js";
import { byId, dismiss, download, notify } from "./dom.js";
import { drafts } from "./drafts.js";
import { completion } from "./editor/completion.js";
import { editor } from "./editor/editor.js";
import { hovering } from "./editor/hover.js";
import { marking } from "./editor/marking.js";
import { renaming, showRenameDialog } from "./editor/renaming.js";
import { signatures } from "./editor/signature.js";
import { lineValues } from "./editor/values.js";
import { file } from "./file.js";
import { forgetPanels, startPanels } from "./forms/panel.js";
import { setUpPlotForm } from "./forms/plot.js";
import { forgetSliders, setUpSliders } from "./forms/sliders.js";
import { setUpStudies } from "./forms/studies.js";
import { moveWithArrows, setUpTabs } from "./keyboard.js";
import { setUpShapes } from "./sections/shapes.js";
import { ask } from "./server.js";
import { solver } from "./solver.js";
import { setUpMessages } from "./views/messages.js";
import { forgetPlots, markPart, plotViews, setUpPlots } from "./views/plot.js";
import { byline, setUpPrinting } from "./views/printing.js";
import { setUpReference } from "./views/reference.js";
import { forgetResults, setUpResults, tableOptions } from "./views/results.js";
import { forgetWorking, setUpWorking } from "./views/working.js";

async function downloadAs(suffix) {
  const name = file.name.replace(/^.*\/|\.\w*$/g, "") + suffix;
  dismiss("download");
  try {
    // The sheet itself needs no server, so that it can be rescued when that has stopped.
    const blob = suffix === ".iht" ? new Blob([editor.text]) : await solver.download(suffix, plotViews(), byline());
    if (blob) download(name, blob);
  } catch (problem) {
    notify("download", `No ${name}: ${problem.message}`);
  }
}

function onShortcut(event) {
  if (event.key === "Escape") byId("downloads").open = false;
  if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
  const actions = { s: event.shiftKey ? file.askName : file.save, o: showOpenDialog, enter: solver.solve };
  // The editor has these keys itself, and a box for text has its own history.
  if (!event.defaultPrevented && !event.target.matches("input:not([type=range])"))
    Object.assign(actions, { z: event.shiftKey ? editor.redo : editor.undo, y: editor.redo });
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

function onOpen() {
  forgetResults();
  forgetPlots();
  forgetSliders();
  forgetPanels();
  forgetWorking();
  byId("messages").replaceChildren();
  // By then the editor has the new sheet.
  queueMicrotask(() => editor.view.focus());
}

editor.view.focus();
setUpTabs();
setUpDividers();
const { root, first, limits, shapes, ...vocabulary } = await ask("start");
drafts.setRoot(root);
solver.start(() => file.path, tableOptions);
editor.setUp([
  setUpMessages(),
  completion(vocabulary),
  signatures(vocabulary.functions),
  lineValues(),
  hovering(vocabulary),
  renaming(),
  marking(markPart),
  setUpData(limits),
]);
editor.events.addEventListener("change", () => dismiss("download"));
file.events.addEventListener("rename", solver.solve);
file.events.addEventListener("open", onOpen);
setUpResults();
setUpPlots();
setUpWorking();
setUpPrinting();
setUpReference(vocabulary);
setUpSliders();
setUpPlotForm();
setUpStudies();
setUpShapes(shapes);
startPanels();
setUpOpenDialog();
setUpSaveDialog(root);

byId("new").onclick = () => file.create();
byId("open").onclick = showOpenDialog;
byId("save").onclick = file.save;
byId("save-as").onclick = file.askName;
byId("undo").onclick = editor.undo;
byId("redo").onclick = editor.redo;
byId("find").onclick = () => openSearchPanel(editor.view);
byId("rename").onclick = showRenameDialog;
moveWithArrows(byId("downloads"), "summary, button");
addEventListener("keydown", onShortcut);
addEventListener("click", onClick);
await file.start(first);
