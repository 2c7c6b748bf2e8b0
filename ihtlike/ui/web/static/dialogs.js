// The dialogs for opening a sheet and for naming one.

import { button, byId, make, placeholder } from "./dom.js";
import { drafts } from "./drafts.js";
import { file } from "./file.js";
import { moveWithArrows } from "./keyboard.js";
import { ask } from "./server.js";

export async function showOpenDialog() {
  const listing = await ask("list").catch(() => ({ files: [], examples: [] }));
  const files = listing.files.map((path) => choice(path, "", () => file.open(path)));
  const examples = listing.examples.map(({ name, title }) => choice(name, title, () => file.openExample(name)));
  const unsaved = (await drafts.leftBehind()).map(draftChoice);
  const section = (title, rows) => rows.length > 0 && make("section", {}, make("h3", {}, title), ...rows);
  const sections = [section("Never saved", unsaved), section("In this folder", files), section("Examples", examples)];
  byId("choices").replaceChildren(...sections.filter(Boolean), placeholder("Nothing matches."));
  byId("open-search").value = "";
  byId("open-dialog").showModal();
}

export function setUpOpenDialog() {
  const search = byId("open-search");
  search.oninput = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of byId("choices").querySelectorAll(".choice")) {
      row.hidden = !words.every((word) => row.firstChild.textContent.toLowerCase().includes(word));
    }
  };
  search.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    // Or the key would go on to the editor, which has the focus by then.
    event.preventDefault();
    byId("choices").querySelector(".choice:not([hidden]) button")?.click();
  };
  moveWithArrows(byId("open-dialog"), "#open-search, .choice > :first-child");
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
