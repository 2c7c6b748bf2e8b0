// Measured data comes in as cells pasted from a spreadsheet, which become a table in the sheet, or as a file, which is
// copied beside the sheet.

import { EditorView } from "./bundled/codemirror.js";
import { byId, dismiss, notify } from "./dom.js";
import { editor } from "./editor/editor.js";
import { NAME, opening } from "./editor/tokens.js";
import { file } from "./file.js";
import { directives, setDirectives } from "./forms/directives.js";
import { offerData, tableNames } from "./forms/studies.js";
import { showTab } from "./keyboard.js";
import { ask, CONFLICT } from "./server.js";

const MEGABYTE = 1e6;
// A number as any spreadsheet writes one, a date or a clock time.
const FIGURE = /^"?[-+−]?[.,]?\d/;
// An equation or a comment. A later heading may have an = in it, as `Re=1000` does.
const CODE = /^[^\t]*=|\t\s*=|\/\//;
// A row that gives one variable its value, perhaps with a unit and a description.
const INPUT_ROW = new RegExp(
  String.raw`^(?<name>${NAME}) *\t(?<value>[-+−]?[.,]?\d[^\t]*)(?:\t(?<unit>[^\t\d][^\t]*|1/[^\t]+)?(?:\t(?<words>[^\t]*))?)?$`,
  "u",
);

let limits = null;
let offeredTable = null;

/** Returns the editor's part of it. `given` has the most bytes of a sheet and of a file, and the files' suffixes. */
export function setUpData(given) {
  limits = given;
  const chooser = byId("data-file");
  chooser.accept = limits.suffixes.join();
  byId("choose-data").onclick = () => chooser.click();
  chooser.onchange = () => {
    if (chooser.files.length) addFile(chooser.files[0]);
    chooser.value = "";
  };
  editor.events.addEventListener("change", withdrawOffer);
  file.events.addEventListener("open", () => dismiss("data"));
  // Before the editor sees them, since it would type out a file's bytes.
  for (const type of ["dragover", "drop"]) addEventListener(type, onDrag, { capture: true });
  return EditorView.domEventHandlers({ paste: onPaste });
}

function onPaste({ clipboardData }, view) {
  const text = clipboardData.getData("text/plain");
  const { from, to } = view.state.selection.main;
  if (new Blob([editor.text.slice(0, from), text, editor.text.slice(to)]).size > limits.sheet) {
    const limit = `a sheet can be up to ${limits.sheet / MEGABYTE} MB`;
    notify("data", `Nothing was pasted, since ${limit}. Save the data as a file, and drop that on this page.`);
    return true;
  }
  if (!text && clipboardData.files.length) return Boolean(addFile(clipboardData.files[0]));
  const rows = text.replace(/[\r\n]+$/, "").split(/\r\n?|\n/);
  const line = editor.lines[view.state.doc.lineAt(from).number - 1];
  if (line.block === "table" || !areCells(rows, clipboardData.getData("text/html"))) return false;
  const inputs = rows.map((row) => row.match(INPUT_ROW)?.groups);
  if (inputs.every(Boolean) && new Set(inputs.map(({ name }) => name)).size === rows.length) pasteInputs(inputs);
  else pasteTable(rows);
  return true;
}

/** Rows of figures under any headings. One column has no tabs, so it counts only if it was copied from a table. */
function areCells(rows, html) {
  if (rows.length < 2 || rows.some((row) => CODE.test(row) || opening(row))) return false;
  const hasColumns = rows.filter((row) => /\S\t/.test(row)).length > rows.length / 2 || /<table/i.test(html);
  const withFigures = rows.filter((row) => row.split("\t").some((cell) => FIGURE.test(cell.trim())));
  return hasColumns && withFigures.length >= rows.length / 2;
}

function pasteInputs(inputs) {
  const lines = inputs.map(({ name, value, unit = "", words }) => {
    const quantity = `${value} ${unit.replace(/^[-–—]$/, "")}`.trim();
    return `${name} = ${quantity}${words ? `  // ${words}` : ""}\n`;
  });
  editor.typeBlock(lines.join(""));
}

function pasteTable(rows) {
  const taken = new Set(editor.text.match(/\bdata\d*/g));
  let name = "data";
  for (let count = 2; taken.has(name); count++) name = `data${count}`;
  editor.typeBlock(`table ${name}\n${rows.join("\n")}\nend\n`);
  const hasHeadings = rows[0].split("\t").some((cell) => !FIGURE.test(cell.trim()));
  const advice = hasHeadings ? "" : " Add a first row that names each column's variable, such as `T [°C]`.";
  announce(`The cells are now the table \`${name}\`.${advice}`, name);
  offeredTable = name;
}

/** The offer to use a pasted table ends when the table is deleted or renamed, or the paste is undone. */
function withdrawOffer() {
  if (offeredTable && !tableNames().includes(offeredTable)) dismiss("data");
}

function onDrag(event) {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  event.stopPropagation();
  if (event.type !== "drop") return;
  const { files } = event.dataTransfer;
  if (files.length === 1) addFile(files[0]);
  else notify("data", "Nothing was added. Drop one file at a time.");
}

/** `ifTaken` says what to do if another file has its name: "refuse", "replace" or "rename". */
async function addFile(chosen, ifTaken = "refuse") {
  dismiss("data");
  offeredTable = null;
  try {
    if (chosen.size > limits.file) throw new Error(`it is over ${limits.file / MEGABYTE} MB, which is the limit here`);
    const { name } = await ask("add", { path: file.path, name: chosen.name, content: await encoded(chosen), ifTaken });
    announce(`\`${name}\` is now beside the sheet.`, `"${name}"`);
  } catch (problem) {
    const choices = { "Replace it": () => addFile(chosen, "replace"), "Keep both": () => addFile(chosen, "rename") };
    notify("data", `${chosen.name} was not added: ${problem.message}.`, problem.status === CONFLICT ? choices : {});
  }
}

function encoded(chosen) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.replace(/^data:(.*,)?/, ""));
    reader.onerror = () => reject(new Error("it could not be read"));
    reader.readAsDataURL(chosen);
  });
}

/** `source` is the data's name as a sheet writes it. */
function announce(text, source) {
  const then = (action) => () => {
    dismiss("data");
    action();
  };
  const replaces = () => directives("explore").find(({ text }) => /^rows\s+of\b/.test(text));
  offerData(source);
  notify("data", text, {
    "Fit to it": then(() => showTab("fit")),
    "Solve for each row": then(() =>
      setDirectives([{ keyword: "explore", text: `rows of ${source}`, replaces: replaces() }]),
    ),
  });
}
