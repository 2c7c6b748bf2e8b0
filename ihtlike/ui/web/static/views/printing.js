// Printing gives the results or the working as a document: a title, the reader's name, and none of the controls.

import { attempt, byId, dismiss, notify } from "../dom.js";
import { editor } from "../editor/editor.js";
import { file } from "../file.js";
import { solver } from "../solver.js";

/** The name and the date, which a printed page and the report carry. */
export const byline = () =>
  ["author", "date"]
    .map((id) => byId(id).value.trim())
    .filter(Boolean)
    .join(", ");

export function setUpPrinting() {
  for (const [id, key, storage] of [
    ["author", "ihtlike-author", () => localStorage],
    // Tomorrow has another date, so it lasts only as long as the tab.
    ["date", "ihtlike-date", () => sessionStorage],
  ]) {
    byId(id).value = attempt(() => storage().getItem(key)) ?? "";
    byId(id).oninput = () => attempt(() => storage().setItem(key, byId(id).value));
  }
  byId("print").onclick = () => {
    if (isOutOfDate()) notify("print", "Not printed: the working is out of date. Mend the errors in the sheet first.");
    else print();
  };
  editor.events.addEventListener("change", () => dismiss("print"));
  addEventListener("beforeprint", fillTitle);
}

const isOutOfDate = () =>
  !solver.current || document.querySelector(".views > :not([hidden]) :is(.outdated, .waiting)") !== null;

/** The browser's own command to print cannot be refused, so the page says if it is out of date. */
function fillTitle() {
  const [first] = editor.lines;
  const heading = first.pieces.length === 1 && first.pieces[0].kind === "comment" ? first.text : "";
  byId("printed-title").textContent = heading.replace(/^\/[/*]\s*|\s*\*\/$/g, "") || file.name;
  byId("byline").textContent = byline();
  byId("printed-state").textContent = isOutOfDate()
    ? "Out of date: this was found for an earlier text of the sheet."
    : byId("status").textContent;
}
