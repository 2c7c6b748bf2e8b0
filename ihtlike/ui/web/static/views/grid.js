// An array with two indices, as a shaded grid that can be copied into a spreadsheet.

import { button, make, notify } from "../dom.js";
import { solver } from "../solver.js";
import { HEAT, shade } from "./colours.js";
import { linkTo } from "./links.js";

const COPIED_SHOWN = 1500;

export function gridOf({ name, unit, comment, remark, corner, is_as_map, rows, columns, values, texts, line }) {
  const found = values.flat().filter((value) => value !== null);
  const [low, high] = [Math.min(...found), Math.max(...found)];
  const cell = (value, text, row, column) => {
    const indices = is_as_map ? [column, row] : [row, column];
    const made = make("td", { className: "number", title: text && `${name}[${indices}] = ${text} ${unit}` }, text);
    if (value !== null && high > low) made.style.setProperty("--shade", shade(HEAT, (value - low) / (high - low)));
    return made;
  };
  const heading = (text, scope) => make("th", { className: "number", scope }, String(text));
  const head = make("tr", {}, heading(corner, "col"), ...columns.map((column) => heading(column, "col")));
  const body = rows.map((row, down) => {
    const cells = columns.map((column, across) => cell(values[down][across], texts[down][across], row, column));
    return make("tr", {}, heading(row, "row"), ...cells);
  });
  const copier = Object.assign(
    button("Copy", () => copy(name, copier)),
    { title: `Copy all of ${name} for a spreadsheet` },
  );
  const words = make("span", {}, [comment || unit, remark].filter(Boolean).join("; "));
  return make(
    "section",
    { className: "grid", ariaLabel: `Grid of ${name}` },
    make("p", {}, make("code", {}, linkTo(`${name}[i,j]`, line)), words, copier),
    make("div", { className: "cells" }, make("table", {}, make("thead", {}, head), make("tbody", {}, ...body))),
  );
}

async function copy(name, copier) {
  try {
    const text = await solver.fetch("grid", { name });
    if (!text) throw new Error("the results are out of date");
    await navigator.clipboard.writeText(text);
    copier.textContent = "Copied";
    setTimeout(() => copier.replaceChildren("Copy"), COPIED_SHOWN);
  } catch (problem) {
    notify("download", `Not copied: ${problem.message}`);
  }
}
