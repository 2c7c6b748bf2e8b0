// The dialogs for opening a sheet and for naming one.

import { button, byId, make, placeholder } from "./dom.js";
import { drafts } from "./drafts.js";
import { file } from "./file.js";
import { ask } from "./server.js";

export async function showOpenDialog() {
  const listing = await ask("list").catch(() => ({ files: [], examples: [] }));
  const files = listing.files.map((path) => choice(path, "", () => file.open(path)));
  const examples = listing.examples.map(({ name, title }) => choice(name, title, () => file.openExample(name)));
  const unsaved = (await drafts.leftBehind()).map(draftChoice);
  byId("choices").replaceChildren(
    ...(unsaved.length ? [make("h3", {}, "Kept in this browser"), ...unsaved] : []),
    make("h3", {}, "In this folder"),
    ...(files.length ? files : [placeholder("No worksheets yet.")]),
    make("h3", {}, "Examples"),
    ...examples,
  );
  byId("open-dialog").showModal();
}

function choice(name, note, open) {
  const chooser = button(make("code", {}, name), () => {
    byId("open-dialog").close();
    open();
  });
  chooser.append(make("span", {}, note));
  return make("div", { className: "choice" }, chooser);
}

function draftChoice(draft) {
  const time = new Date(draft.time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const row = choice(draft.name, `${draft.isAside ? "replaced" : "unsaved"}, ${time}`, () => file.restore(draft));
  const discard = () => {
    if (!confirm(`Discard this text of ${draft.name} for good?`)) return;
    drafts.remove(draft.key);
    row.remove();
  };
  row.append(button("Discard", discard));
  return row;
}

export function setUpSaveDialog(root) {
  byId("root").textContent = root;
  byId("save-form").onsubmit = async (event) => {
    event.preventDefault();
    try {
      await file.saveAs(event.target.elements.path.value.trim());
      byId("save-dialog").close();
    } catch (problem) {
      byId("save-problem").textContent = `Not saved: ${problem.message}`;
    }
  };
}
