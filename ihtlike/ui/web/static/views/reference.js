// The reference, from which a whole model or a single call is inserted.

import { button, byId, make, placeholder } from "../dom.js";
import { editor } from "../editor/editor.js";
import { moveWithArrows } from "../keyboard.js";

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
  const users = models.filter((model) => model.text.includes(`${name}(`));
  // A function that many models use, such as a property, is not what any one of them is about.
  const offered = users.length > 2 ? [] : users;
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

/** After the caret's line, so that no equation is cut in two. */
function insertModel({ text }) {
  const { doc, selection } = editor.view.state;
  const line = doc.lineAt(selection.main.head);
  const gap = line.text.trim() ? "\n\n" : "";
  editor.change({ from: line.to, insert: gap + text });
  editor.select({ from: line.to + gap.length, to: line.to + gap.length });
}
