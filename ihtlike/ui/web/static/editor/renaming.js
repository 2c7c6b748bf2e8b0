// F2 renames the variable at the caret, throughout the sheet. The server finds its uses.

import { keymap } from "../bundled/codemirror.js";
import { byId } from "../dom.js";
import { solver } from "../solver.js";
import { editor } from "./editor.js";
import { wordAt } from "./language.js";

const dialog = byId("rename-dialog");
const form = byId("rename-form");
// The same word can be another variable inside a component, so the server is told where the caret was.
let place = {};

export function renaming() {
  form.onsubmit = rename;
  return keymap.of([{ key: "F2", run: showRenameDialog }]);
}

export function showRenameDialog() {
  const { state } = editor.view;
  const word = wordAt(state, state.selection.main.from);
  place = word?.place ?? {};
  const { old, fresh } = form.elements;
  old.value = fresh.value = word && word.kind !== "keyword" ? word.text : "";
  byId("rename-problem").textContent = "";
  dialog.showModal();
  (old.value ? fresh : old).select();
  return true;
}

async function rename(event) {
  event.preventDefault();
  const text = editor.text;
  try {
    const fix = await solver.rename(form.elements.old.value.trim(), form.elements.fresh.value.trim(), place);
    if (!fix || !dialog.open) return;
    if (text !== editor.text) throw new Error("the sheet has changed meanwhile");
    dialog.close();
    editor.applyFix(fix);
  } catch (problem) {
    byId("rename-problem").textContent = `Not renamed: ${problem.message}`;
  }
}
