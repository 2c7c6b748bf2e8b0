// The table of results. The server filters it and sends one page, so its size does not matter here.

import { button, byId, keepsOutdated, make, placeholder } from "../dom.js";
import { moveWithArrows } from "../keyboard.js";
import { solver } from "../solver.js";
import { gridOf } from "./grid.js";
import { linkTo } from "./links.js";

const MOST_OPEN_EVENTS = 4;
const MOST_UNFOLDED_ROWS = 40;

const filter = byId("filter");
const view = byId("table");
let page = 0;
let latest = null;
// Whether each group is open, where the reader has chosen.
const opened = new Map();

/** Which part of the table the server is to send. */
export const tableOptions = () => ({ filter: filter.value, page, hasGrids: true });

export function setUpResults() {
  solver.events.addEventListener("answer", ({ detail: answer }) => {
    if (keepsOutdated(view, answer, "table")) return;
    // The filter may have changed while the sheet was being solved.
    if (answer.options.filter === filter.value && answer.options.page === page) show(answer.table);
    else turnTo(page);
  });
  filter.oninput = () => turnTo(0);
  byId("previous").onclick = () => turnTo(page - 1);
  byId("next").onclick = () => turnTo(page + 1);
  moveWithArrows(view, "button");
}

export function forgetResults() {
  filter.value = "";
  opened.clear();
  // A hidden table cannot be scrolled, and would come back where the last sheet's was left.
  if (byId("results").hidden) byId("results").addEventListener("shown", () => view.scrollTo(0, 0), { once: true });
  else view.scrollTo(0, 0);
  show({ page: 0, pages: 1, extent: "", remark: "", rows: [], study: null, grids: [], events: [] });
}

async function turnTo(wanted) {
  if (wanted !== page) view.scrollTo(0, 0);
  page = wanted;
  if (!solver.current || keepsOutdated(view, solver.current, "table")) return;
  const own = Symbol();
  latest = own;
  view.classList.add("waiting");
  try {
    const table = await solver.fetch("table", tableOptions(), () => own === latest);
    if (table) show(table);
  } catch (problem) {
    if (own === latest) view.replaceChildren(placeholder(problem.message));
  }
}

function show(table) {
  page = table.page;
  byId("extent").textContent = table.extent;
  byId("pages").hidden = table.pages < 2;
  byId("previous").disabled = page === 0;
  byId("next").disabled = page === table.pages - 1;
  const grouped = Map.groupBy(table.rows, (row) => row.group);
  const own = grouped.get("") ?? [];
  grouped.delete("");
  const [results, inputs] = [false, true].map((isInput) => own.filter((row) => row.is_input === isInput));
  const isShort = table.rows.length <= MOST_UNFOLDED_ROWS;
  const folds = Array.from(grouped, ([name, rows]) => fold(name, rows, isShort));
  const grids = table.grids.map(gridOf);
  const listed = (...groups) => groups.some(Boolean) && make("table", {}, ...groups);
  const [above, below] = table.is_answer_first ? [results, []] : [[], results];
  const parts = [
    table.remark && placeholder(table.remark),
    table.cases && casesTable(table.cases),
    listed(group("", above)),
    table.events.length > 0 && eventList(table.events),
    table.study && studyTable(table.study),
    ...grids,
    listed(
      group(table.study ? "The same in every row" : table.cases ? "The rest" : "", below),
      ...folds,
      group("Inputs", inputs),
    ),
  ];
  view.replaceChildren(...parts.filter(Boolean));
  view.classList.remove("waiting");
}

function eventList(events) {
  const items = events.map((text) => make("li", {}, text));
  const details = { className: "events", open: events.length <= MOST_OPEN_EVENTS };
  return make("details", details, make("summary", {}, "Events"), make("ul", {}, ...items));
}

const cell = (className, content) => make("td", { className }, content);

function studyTable({ columns, rows }) {
  const headings = columns.map(({ name, comment, unit, line }) =>
    make("th", { className: "number", title: comment }, linkTo(name, line), unit && make("small", {}, unit)),
  );
  const body = rows.map(({ values, failure }) =>
    make("tr", {}, ...values.map((value) => cell("number", value)), cell("failure", failure)),
  );
  const head = make("thead", {}, make("tr", {}, ...headings, make("td")));
  return make("table", { className: "study" }, head, make("tbody", {}, ...body));
}

function casesTable({ names, rows }) {
  const headings = names.map((name) => make("th", { className: "number", scope: "col" }, name));
  const body = rows.map(({ name, values, unit, comment, line }) => {
    const heading = make("th", { scope: "row" }, linkTo(name, line));
    const numbers = values.map((value) => cell("number", value));
    return make("tr", {}, heading, ...numbers, cell("unit", unit), cell("words", comment));
  });
  const head = make("thead", {}, make("tr", {}, make("th", {}, "Cases"), ...headings, make("td", { colSpan: 2 })));
  return make("table", { className: "study" }, head, make("tbody", {}, ...body));
}

function group(title, rows) {
  const heading = title && make("tr", {}, make("th", { colSpan: 4 }, make("h3", {}, title)));
  return rows.length > 0 && make("tbody", {}, heading, ...rows.map(variableRow));
}

/** The variables of a component's use or of a section, under its name. A filter opens them all. */
function fold(name, rows, isOpenAtFirst) {
  const toggle = button(name, () => {
    opened.set(name, toggle.ariaExpanded !== "true");
    toggle.ariaExpanded = String(opened.get(name));
  });
  toggle.ariaExpanded = String(Boolean(filter.value) || (opened.get(name) ?? isOpenAtFirst));
  const heading = make("tr", {}, make("th", { colSpan: 4 }, toggle));
  return make("tbody", { className: "fold" }, heading, ...rows.map(variableRow));
}

function variableRow({ name, value, unit, remark, line, is_summary, elements }) {
  const list = () => {
    filter.value = elements;
    turnTo(0);
  };
  const link = linkTo(name, line);
  // The unit has a column of its own.
  const words = unit
    ? remark.replace(`, ${unit}`, (found, at) => (/^( \(|$)/.test(remark.slice(at + found.length)) ? "" : found))
    : remark;
  const row = make(
    "tr",
    {},
    make("th", { scope: "row" }, link),
    cell("number", value),
    cell("unit", unit),
    make("td", { className: "words" }, words, is_summary && " ", is_summary && button("List", list)),
  );
  // Dragging across a value selects it, and is no click.
  row.onclick = ({ target }) =>
    line && !target.closest("button") && !getSelection().toString().includes(value) && link.click();
  return row;
}
