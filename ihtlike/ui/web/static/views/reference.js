// The reference, to the language, the whole models and the functions, from which each can be inserted.

import { button, byId, make, notify, placeholder, prose } from "../dom.js";
import { editor } from "../editor/editor.js";
import { file } from "../file.js";
import { moveWithArrows, showTab } from "../keyboard.js";
import { ask } from "../server.js";

const MOST_OFFERED = 3;

export function setUpReference({ functions, models, constructs, directives, summaries }) {
  const language = [
    ...constructs,
    ...Object.entries(directives).map(([word, text]) => ({ form: `//@ ${word} ${text}`, summary: summaries[word] })),
  ];
  const show = async () => {
    const query = byId("search").value;
    const words = query.toLowerCase().split(/\s+/);
    const matches = (texts) => words.every((word) => texts.join(" ").toLowerCase().includes(word));
    const found = query.trim() && (await ask("search", { query }).catch(() => ({ models: [], functions: [] })));
    if (query !== byId("search").value) return;
    const foundModels = found ? found.models.map((at) => models[at]) : models;
    const foundFunctions = found ? found.functions.map((at) => functions[at]) : functions;
    const topics = [...new Set(foundFunctions.map((entry) => entry.topic))];
    const foundLanguage = language.filter(({ form, summary }) => matches([form, summary]));
    const parts = [
      foundLanguage.length > 0 && make("h3", {}, "The language"),
      ...foundLanguage.map(languageItem),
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

/** A directive has no example, since it means nothing without a sheet's own variables. */
function languageItem({ word, form, summary, example, page }) {
  const tryExample = () => {
    file.create(`${word}.iht`, `${example}\n`);
    showTab("results");
  };
  const manual = page && make("a", { href: `help/${page}`, target: "_blank" }, "Read more");
  const action = example
    ? button("Open the example", tryExample)
    : button("Insert", () => editor.typeAtEnd(`${form}\n`));
  return make(
    "details",
    {},
    make("summary", {}, make("code", {}, form), make("span", {}, ...prose(summary))),
    example && make("pre", {}, example),
    make("p", {}, action, manual),
  );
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
      button("Insert the call", () => insertCall(signature)),
      ...offered.map((model) => button(`Insert the model: ${model.title}`, () => insertModel(model))),
    ),
  );
}

/** At the caret if a value can stand there, and otherwise on a new line below. */
function insertCall(signature) {
  const { doc, selection } = editor.view.state;
  const { from, to } = selection.main;
  const line = editor.lines[doc.lineAt(to).number - 1];
  const [before, after] = [line.text.slice(0, Math.max(0, from - line.start)), line.code.slice(to - line.start)];
  const isCode = line.code.startsWith(before);
  if (isCode && /(^|[-+*/^=(,<>])\s*$/.test(before) && /^\s*($|[-+*/^=),<>])/.test(after))
    return editor.type(signature);
  const end = line.start + line.text.length;
  editor.select({ from: end, to: end });
  editor.type(`\n${signature}`);
}

/** After all the rest, so that it never lands inside another. */
async function insertModel({ name }) {
  try {
    const { text } = await ask("model", { name, text: editor.text });
    const start = editor.text.length;
    editor.typeAtEnd((editor.text.trim() ? "\n" : "") + text);
    editor.reveal(start);
  } catch (problem) {
    notify("file", `Not inserted: ${problem.message}`);
  }
}
