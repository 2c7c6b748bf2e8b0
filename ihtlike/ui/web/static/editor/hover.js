// What stands under the pointer: a variable's value, or the meaning of a function or a keyword.

import { hoverTooltip } from "../bundled/codemirror.js";
import { make, prose } from "../dom.js";
import { solver } from "../solver.js";
import { wordAt } from "./language.js";

export const hovering = (vocabulary) =>
  hoverTooltip(({ state }, offset) => describe(state, offset, vocabulary), { hideOnChange: true });

async function describe(state, offset, vocabulary) {
  const word = wordAt(state, offset);
  if (!word || word.kind === "cell") return null;
  const line = state.doc.lineAt(offset);
  const parts = word.kind === "name" ? await variableParts(word) : meaningParts(word, line, vocabulary);
  const create = () => ({ dom: make("div", { className: "described" }, ...parts) });
  return parts.length ? { pos: word.from, end: word.to, above: true, create } : null;
}

const entry = (code, words) => [make("code", {}, code), words && make("p", {}, ...prose(words))];

function meaningParts({ text, kind, from }, line, { functions, models, constructs, directives, summaries }) {
  if (/\/\/@\s*$/.test(line.text.slice(0, from - line.from))) {
    return Object.hasOwn(directives, text) ? entry(`//@ ${text} ${directives[text]}`, summaries[text]) : [];
  }
  const known = kind === "call" && functions.find(({ name }) => name.toLowerCase() === text.toLowerCase());
  if (known) return entry(known.signature, known.summary);
  const model = kind === "call" && models.find(({ name }) => name === text);
  if (model) return entry(`${text}(…)`, model.title);
  const construct = constructs.find(({ word, place }) => word === text && (place === "shape") === (kind === "call"));
  return construct ? entry(construct.form, construct.summary) : [];
}

/** A name in a component stands for a variable of each use. */
async function variableParts({ text, place }) {
  const found = await solver.fetch("meanings", { name: text, ...place }).catch(() => null);
  return (found ?? []).flatMap(({ name, value, unit, comment, line }) => {
    const reading = value ? `${name} = ${value} ${unit}`.trim() : `${name} is not determined`;
    return entry(reading, [comment.replaceAll("`", "'"), line && `line ${line}`].filter(Boolean).join(" · "));
  });
}
