// The forms for sweeps, transients, optima, uncertainty and fits.

import { byId, make } from "../dom.js";
import { editor } from "../editor/editor.js";
import { NAME, NUMBER, opening } from "../editor/tokens.js";
import { file } from "../file.js";
import { ask } from "../server.js";
import { directives, existing, setting } from "./directives.js";
import { addToLabels, keepInField, listInputs, offer, rates, setUpPanel, showUnit, usualRange } from "./panel.js";

const RANGE =
  /^(?<from>.+?)\s*\.\.\s*(?<to>.*?)(?:\s*\bstep\s+(?<step>.+)|\s*\bpoints\s+(?<points>.+?)(?<log>\s+log)?)?$/;
// A number alone, or the last of a list.
const PLAIN_END = new RegExp(`(?:^|,) *[-+]?${NUMBER}$`);
const GOAL = /^(?<objective>\S+)\s+over\s+(?<intervals>.*)$/;

export function setUpStudies() {
  setUpPanel("sweep", { keywords: ["explore"], fill: fillSweep, write: writeSweep });
  setUpPanel("transient", {
    keywords: ["integrate", "initial", "stop", "final", "find"],
    isReady: () => rates.time,
    fill: fillTransient,
    write: writeTransient,
  });
  setUpPanel("optimum", { keywords: ["minimize", "maximize", "bounds"], fill: fillOptimum, write: writeOptimum });
  setUpPanel("uncertainty", { keywords: ["uncertain"], fill: fillUncertainty, write: writeUncertainty });
  setUpPanel("fit", { keywords: ["fit"], fill: fillFit, write: writeFit });
  byId("fit").addEventListener("shown", listData);
}

/** The parts of `10 .. 100 points 5 log`, each undefined where it is not written. */
const rangeIn = (text) => text?.match(RANGE)?.groups ?? {};

/** What is typed in a field. The label's unit is written out if it stands in the text that is being `replaced`, since
 * the sheet may give it nowhere else. */
function quantity(field, replaced = "") {
  const [typed, unit] = [field.value.trim(), field.closest("label").querySelector(".unit").textContent];
  return unit && replaced.includes(unit) && PLAIN_END.test(typed) ? `${typed} ${unit}` : typed;
}

const ends = ({ from, to }, replaced) => `${quantity(from, replaced)} .. ${quantity(to, replaced)}`.trim();

function fillSweep(fields) {
  const input = listInputs(fields.input, directives("explore").at(-1)?.target);
  const usual = usualRange(input);
  const written = existing("explore", input.name)?.value;
  const range = rangeIn(written);
  const stepCount = Math.round(Math.abs((range.to - range.from) / range.step)) + 1;
  offer(fields.from, range.from ?? usual.from);
  offer(fields.to, range.to ?? usual.to);
  offer(fields.points, Number(range.points) || stepCount || usual.points);
  const isList = written && !range.from;
  offer(fields.list, isList ? written : [...new Set([usual.from, input.value ?? usual.from, usual.to])].join(", "));
  offer(fields.spacing, isList ? "list" : range.log ? "log" : "even");
  showUnit(input.name, fields.from, fields.to, fields.list);
  showSpacing(fields);
}

function showSpacing({ spacing, list, from, to, points }) {
  for (const field of [list, from, to, points]) {
    field.disabled = (field === list) !== (spacing.value === "list");
    field.closest("label").hidden = field.disabled;
  }
}

function writeSweep({ input, spacing, list, from, to, points }) {
  const replaced = existing("explore", input.value)?.value;
  const range = `${ends({ from, to }, replaced)} points ${points.value}${spacing.value === "log" ? " log" : ""}`;
  return [setting("explore", input.value, spacing.value === "list" ? quantity(list, replaced) : range)];
}

function fillTransient(fields) {
  const { time, states } = rates;
  const range = rangeIn(existing("integrate", time)?.value);
  if (range.from) {
    for (const part of ["from", "to", "step"]) offer(fields[part], range[part]);
  }
  addToLabels(unitWanted(time), fields.from, fields.to, fields.step);
  offer(fields.stop, directives("stop")[0]?.text);
  const holder = byId("initial-values");
  // The fields stay while the states do, so that one with the focus keeps it.
  if (states.join() !== Array.from(holder.querySelectorAll("input"), (field) => field.dataset.state).join()) {
    holder.replaceChildren(...states.map(initialField));
  }
  for (const field of holder.querySelectorAll("input")) {
    offer(field, existing("initial", field.dataset.state)?.value);
    addToLabels(unitWanted(field.dataset.state), field);
  }
}

/** In a sheet with units a plain 80 would be 80 K, even beside an input in °C. */
const unitWanted = (name) => rates.units[name] ?? (rates.has_units ? "with its unit" : "");

function initialField(state) {
  const field = make("input");
  field.dataset.state = state;
  return make("label", {}, make("span", {}, `Initial ${state}`, make("i", { className: "unit" })), field);
}

function writeTransient({ from, to, step, stop }) {
  const { time } = rates;
  const replaced = existing("integrate", time)?.value;
  // The form has no field for a number of points, which therefore stays unless a step takes its place.
  const { points, log = "" } = rangeIn(replaced);
  const spacing = step.value.trim() ? ` step ${quantity(step, replaced)}` : points ? ` points ${points}${log}` : "";
  const initials = [...byId("initial-values").querySelectorAll("input")];
  return [
    setting("integrate", time, ends({ from, to }, replaced) + spacing),
    ...initials.map((field) => setting("initial", field.dataset.state, field.value.trim())),
    { keyword: "stop", text: stop.value.trim(), replaces: directives("stop")[0] },
  ];
}

/** The sheet's goal, with the text of each input's range by its name. */
function goal() {
  const directive = directives("minimize", "maximize").at(-1);
  const { objective, intervals = "" } = directive?.text.match(GOAL)?.groups ?? {};
  const pairs = intervals.split(new RegExp(String.raw`,\s*(?=${NAME}(?:\[[^\]]*\])?\s*=)`, "u")).filter(Boolean);
  return { directive, objective, ranges: new Map(pairs.map((pair) => pair.split(/\s*=\s*/))) };
}

function fillOptimum(fields) {
  const { directive, objective, ranges } = goal();
  const input = listInputs(fields.input, ...ranges.keys());
  const range = ranges.has(input.name) ? rangeIn(ranges.get(input.name)) : usualRange(input);
  offer(fields.from, range.from);
  offer(fields.to, range.to);
  showUnit(input.name, fields.from, fields.to);
  fields.also.hidden = !directive;
  if (!directive) return;
  offer(fields.goal, directive.keyword);
  offer(fields.objective, objective);
}

function writeOptimum(fields, submitter) {
  const { directive, ranges } = goal();
  if (submitter !== fields.also && !ranges.has(fields.input.value)) ranges.clear();
  ranges.set(fields.input.value, ends(fields, ranges.get(fields.input.value)));
  const intervals = Array.from(ranges, ([name, range]) => `${name} = ${range}`).join(", ");
  return [
    { keyword: fields.goal.value, text: `${fields.objective.value.trim()} over ${intervals}`, replaces: directive },
  ];
}

function fillUncertainty({ input, size }) {
  const { name, has_offset } = listInputs(input, directives("uncertain").at(-1)?.target);
  // 5% of 100 °C would be 5% of 373 K.
  offer(size, existing("uncertain", name)?.value ?? (has_offset ? "1" : "5%"));
  showUnit(name, size);
}

const writeUncertainty = ({ input, size }) => [
  setting("uncertain", input.value, size.value.replace(/^\s*(±|\+\/?-)/, "").trim()),
];

/** Puts a table's name, or a file's in quotes, in the form for a fit. */
export function offerData(source) {
  keepInField(byId("fit").querySelector("[name=data]"), source.replaceAll('"', ""));
}

export const tableNames = () =>
  editor.lines.filter(({ code }) => opening(code) === "table").map(({ code }) => code.trim().split(/\s+/)[1]);

async function listData() {
  const names = [...tableNames(), ...(await ask("data", { path: file.path }).catch(() => []))];
  byId("data-names").replaceChildren(...names.map((value) => make("option", { value })));
}

function fillFit({ constants, data }) {
  const [, fitted, source] = directives("fit")[0]?.text.match(/^(.*?)\s+to\s+"?([^"]*)/) ?? [];
  offer(constants, fitted);
  offer(data, source ?? tableNames()[0]);
}

function writeFit({ constants, data }) {
  const name = data.value.trim();
  const text = `${constants.value.trim()} to ${tableNames().includes(name) ? name : `"${name}"`}`;
  return [{ keyword: "fit", text, replaces: directives("fit")[0] }];
}
