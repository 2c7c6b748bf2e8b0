// The table of results. The server filters it and sends one page, so its size does not matter here.

import { button, byId, keepsOutdated, make, placeholder } from "./dom.js";
import { solver } from "./solver.js";

const filter = byId("filter");
const view = byId("table");
let page = 0;
let latest = null;

export function setUpResults() {
  solver.events.addEventListener("answer", () => turnTo(page));
  filter.oninput = () => turnTo(0);
  byId("previous").onclick = () => turnTo(page - 1);
  byId("next").onclick = () => turnTo(page + 1);
}

export function forgetResults() {
  filter.value = "";
  // A hidden table cannot be scrolled, and would come back where the last sheet's was left.
  if (byId("results").hidden) byId("results").addEventListener("shown", () => view.scrollTo(0, 0), { once: true });
  else view.scrollTo(0, 0);
  show({ page: 0, pages: 1, extent: "", remark: "", rows: [], study: null });
}

async function turnTo(wanted) {
  if (!solver.current || keepsOutdated(view, solver.current)) return;
  const own = (latest = Symbol());
  if (wanted !== page) view.scrollTo(0, 0);
  page = wanted;
  view.classList.add("waiting");
  try {
    const table = await solver.fetch("table", { filter: filter.value, page }, () => own === latest);
    if (table && own === latest) show(table);
  } catch (problem) {
    if (own === latest) view.replaceChildren(placeholder(problem.message));
  }
}

function show(table) {
  page = table.page;
  byId("extent").textContent = table.extent;
  byId("previous").hidden = byId("next").hidden = table.pages < 2;
  byId("previous").disabled = page === 0;
  byId("next").disabled = page === table.pages - 1;
  const parts = [
    table.remark && placeholder(table.remark),
    table.study && studyTable(table.study),
    ...rowTables(table.rows, table.study ? "The same in every row" : ""),
  ];
  view.replaceChildren(...parts.filter(Boolean));
  view.classList.remove("waiting");
}

const cell = (className, content) => make("td", { className }, content);

function studyTable({ columns, rows }) {
  const headings = columns.map(({ name, comment, unit }) =>
    make("th", { className: "number", title: comment }, name, unit && make("small", {}, unit)),
  );
  const body = rows.map(({ values, failure }) =>
    make("tr", {}, ...values.map((value) => cell("number", value)), cell("failure", failure)),
  );
  const head = make("thead", {}, make("tr", {}, ...headings, make("td")));
  return make("table", { className: "study" }, head, make("tbody", {}, ...body));
}

function rowTables(rows, resultsTitle) {
  const group = (title, members) => {
    const heading = title && make("tr", {}, make("th", { colSpan: 3 }, make("h3", {}, title)));
    return members.length > 0 && make("tbody", {}, heading, ...members.map(variableRow));
  };
  const [results, inputs] = [false, true].map((isInput) => rows.filter((row) => row.is_input === isInput));
  return rows.length ? [make("table", {}, group(resultsTitle, results), group("Inputs", inputs))] : [];
}

function variableRow({ name, value, remark, is_summary }) {
  const list = () => {
    filter.value = `${name.split("[")[0]}[*]`;
    turnTo(0);
  };
  return make(
    "tr",
    {},
    make("th", { scope: "row" }, is_summary ? button(name, list) : name),
    cell("number", value),
    cell("words", remark),
  );
}
