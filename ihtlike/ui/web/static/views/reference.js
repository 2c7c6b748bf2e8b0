// The reference, from which a whole model or a single call is inserted.

import { button, byId, make, placeholder } from "../dom.js";
import { editor } from "../editor/editor.js";
import { inputs } from "../forms/panel.js";
import { moveWithArrows } from "../keyboard.js";

const MOST_OFFERED = 3;

export function setUpReference({ functions, models }) {
  const show = () => {
    const words = byId("search").value.toLowerCase().split(/\s+/);
    const matches = (entry) => {
      const text = Object.values(entry).join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    };
    const [foundModels, foundFunctions] = [models.filter(matches), functions.filter(matches)];
    const topics = [...new Set(foundFunctions.map((entry) => entry.topic))];
    const parts = [
      foundModels.length > 0 && make("h3", {}, "Whole models"),
      ...foundModels.map(modelItem),
      ...topics.flatMap((topic) => [
        make("h3", {}, topic),
        ...foundFunctions.filter((entry) => entry.topic === topic).map((entry) => functionItem(entry, models)),
      ]),
    ].filter(Boolean);
    byId("reference").replaceChildren(...(parts.length ? parts : [placeholder("Nothing matches.")]));
  };
  byId("search").oninput = show;
  // Its hundreds of entries would slow the page's start.
  byId("functions").addEventListener("shown", show, { once: true });
  moveWithArrows(byId("functions"), "#search, summary");
}

function modelItem(model) {
  return make(
    "details",
    {},
    make("summary", {}, make("b", {}, model.title)),
    make(
      "p",
      {},
      Object.assign(
        button("Insert the model", () => insertModel(model)),
        { className: "primary" },
      ),
    ),
    make("pre", {}, model.text),
  );
}

function functionItem({ name, signature, summary, details }, models) {
  const offered = models.filter((model) => model.functions.includes(name)).slice(0, MOST_OFFERED);
  return make(
    "details",
    {},
    make("summary", {}, make("code", {}, signature), make("span", {}, summary)),
    ...details.map((line) => make("p", {}, line)),
    make(
      "p",
      {},
      button("Insert the call", () => editor.type(signature)),
      ...offered.map((model) => button(`Insert the model: ${model.title}`, () => insertModel(model))),
    ),
  );
}

/** An input that the sheet gives already must not be given twice, so the model's own is switched off. */
function withoutKnownInputs(text) {
  const known = new Set(inputs.map(({ name }) => name));
  const start = Math.max(0, text.indexOf("\n// Inputs"));
  const switchOff = (line, name) => (known.has(name) ? `// ${line}` : line);
  return text.slice(0, start) + text.slice(start).replace(/^([^\s=/]+) *=.*/gm, switchOff);
}

/** After the caret's line, so that no equation is cut in two. */
function insertModel({ text }) {
  const { doc, selection } = editor.view.state;
  const line = doc.lineAt(selection.main.head);
  const gap = line.text.trim() ? "\n\n" : "";
  editor.change({ from: line.to, insert: gap + withoutKnownInputs(text) });
  editor.select({ from: line.to + gap.length, to: line.to + gap.length });
}
