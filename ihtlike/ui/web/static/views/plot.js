// The plots above the results. One is drawn at a time, and tabs choose among them.

import { byId, make, placeholder } from "../dom.js";
import { sectionFigure } from "../sections/drawing.js";
import { boundsOf } from "../sections/geometry.js";
import { setUpPointing } from "../sections/pointing.js";
import { solver } from "../solver.js";
import { darkTheme } from "./colours.js";
import { figureOf, layoutOf, subjectOf } from "./figure.js";

// Plotly's own bar of tools would link to its site, and offer a second way to download.
const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: "reset" };
const UNTOUCHED = { x: [], y: [], hidden: [] };

const pane = byId("plots");
const figure = byId("figure");
const tabs = byId("plot-tabs");
let charts = [];
let chosen = 0;
// The plot to turn to when the next answer comes: 0 for the first, and -1 for the last.
let awaited = null;
// How the reader has zoomed the chart on the screen, and which curves they have hidden.
let view = UNTOUCHED;
// The least and greatest values that the present drag has drawn.
let held = { drag: null, x: [], y: [] };
let drawnRevision = null;
let resets = 0;
// The line of the sheet whose part of a section stands out.
let marked = null;
let isDue = false;
let library = null;

export function setUpPlots() {
  solver.events.addEventListener("answer", ({ detail: answer }) => {
    // While a line is half typed, the last plot stays, faded, so that the panes do not jump.
    const isKept = charts.length > 0 && !answer.plots.charts.length && ["wrong", "unsolved"].includes(answer.state);
    pane.classList.toggle("outdated", isKept);
    pane.classList.remove("sketched");
    holdAxes(answer.drag);
    if (!isKept) show(answer.plots, answer.drag);
  });
  solver.events.addEventListener("sketch", ({ detail: sketches }) => showSketches(sketches));
  setUpPointing(() => charts[chosen], markPart);
  new ResizeObserver(drawSoon).observe(figure);
  darkTheme.addEventListener("change", drawSoon);
  byId("reset-plot").onclick = () => turnTo(chosen);
}

export function forgetPlots() {
  turnTo(0);
  show({ charts: [], problem: "" });
}

export function awaitPlot(position) {
  awaited = position;
}

/** For each chart, how a download is to show it. */
export const plotViews = () => charts.map((_, at) => (at === chosen ? view : UNTOUCHED));

/** Makes a section's face or region stand out, if it is written on this line. */
export function markPart(line) {
  const { regions = [], faces = [], contacts = [] } = charts[chosen] ?? {};
  const wanted = [...regions, ...faces, ...contacts].some((part) => part.line === line) ? line : null;
  if (wanted !== marked) drawSoon();
  marked = wanted;
}

/** Where the shape is as it was, the old isotherms stay until the new ones come, and fade if that is long. */
function showSketches(sketches) {
  const outline = ({ section, regions, faces }) =>
    JSON.stringify([section, regions.map(({ rings }) => rings), faces.map(({ name, paths }) => [name, paths])]);
  const drawn = charts.filter((chart) => chart.section);
  if (drawn.map(outline).join() === sketches.map(outline).join()) return;
  const isSectionShown = !charts.length || Boolean(charts[chosen].section);
  const unplaced = [...sketches];
  const replaced = charts.map((chart) => (chart.section ? unplaced.shift() : chart)).filter(Boolean);
  pane.classList.toggle("sketched", isSectionShown);
  show({ charts: [...replaced, ...unplaced], problem: "" });
}

/** While a slider is dragged the axes only grow, or it would be they that moved, and not the curves. */
function holdAxes(drag) {
  if (drag !== held.drag) held = { drag, x: [], y: [] };
  for (const key of drag ? ["x", "y"] : []) {
    held[key] = extent([...held[key], ...(charts[chosen]?.curves ?? []).flatMap((curve) => curve[key])]);
  }
}

function show(plots, drag) {
  const old = charts[chosen];
  charts = plots.charts;
  if (awaited !== null && charts.length) chosen = awaited < 0 ? charts.length - 1 : awaited;
  chosen = Math.max(0, Math.min(chosen, charts.length - 1));
  awaited = null;
  if (old && charts.length && !suitsZoom(charts[chosen], old, drag)) resets++;
  byId("results").classList.toggle("has-plot", charts.length > 0);
  byId("results").classList.toggle(
    "has-section",
    charts.some((chart) => chart.section),
  );
  byId("plot-problem").replaceChildren(...(plots.problem ? [placeholder(plots.problem)] : []));
  showTabs();
  drawSoon();
}

/** A zoom lasts while it has something in it, and the range across is the same or is being moved by a slider. */
function suitsZoom(chart, old, drag) {
  if (chart.section || old.section)
    return chart.section === old.section && String(boundsOf(chart)) === String(boundsOf(old));
  if (!view.x.length && !view.y.length) return true;
  const partsOf = ({ curves, nodes }) => curves ?? [nodes];
  const across = (each) => String(extent(partsOf(each).flatMap((part) => part.x)));
  const meets = (values, ends) => {
    const [low, high] = extent(values);
    return !ends.length || (low <= Math.max(...ends) && high >= Math.min(...ends));
  };
  const isSeen = ({ x, y }) =>
    chart.curves
      ? x.some((_, at) => meets(x.slice(at, at + 2), view.x) && meets(y.slice(at, at + 2), view.y))
      : meets(x, view.x) && meets(y, view.y);
  return (drag || across(chart) === across(old)) && partsOf(chart).some(isSeen);
}

/** The least and the greatest, or nothing if there are no numbers. */
function extent(values) {
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  return sorted.length ? [sorted[0], sorted.at(-1)] : [];
}

function nameOf({ label, title, x, y, section }) {
  if (section) return section;
  const [subject, against] = [label ?? y.label, label ? "" : x.label].map(subjectOf);
  const name = against ? `${subject} vs ${against}` : subject;
  return title ? `${title}: ${name}` : name;
}

function showTabs() {
  const names = charts.length > 1 ? charts.map(nameOf) : [];
  if (names.join("\n") !== Array.from(tabs.children, (tab) => tab.textContent).join("\n")) {
    const tab = (name, at) => make("button", { role: "tab", title: name, onclick: () => turnTo(at) }, name);
    tabs.replaceChildren(...names.map(tab));
  }
  for (const [at, tab] of Array.from(tabs.children).entries()) {
    Object.assign(tab, { ariaSelected: String(at === chosen), tabIndex: at === chosen ? 0 : -1 });
  }
}

function turnTo(position) {
  chosen = position;
  resets++;
  holdAxes(null);
  showTabs();
  drawSoon();
}

/** At most once for each frame, and always with the latest answer. */
async function drawSoon() {
  if (isDue || !charts.length) return;
  isDue = true;
  // Plotly is large, and many sheets have no plot.
  library ??= (await import("../bundled/plotly.js")).default;
  await new Promise(requestAnimationFrame);
  isDue = false;
  const chart = charts[chosen];
  if (chart && figure.clientWidth && figure.clientHeight) await draw(chart);
}

async function draw(chart) {
  const frame = layoutOf(chart, { width: figure.clientWidth, height: figure.clientHeight });
  const { data, layout } = chart.section ? sectionFigure(chart, frame, marked) : figureOf(chart, frame);
  for (const key of chart.curves ? ["x", "y"] : []) {
    const axis = layout[`${key}axis`];
    if (held[key].length && axis.type === "linear") axis.autorangeoptions = { include: held[key] };
  }
  layout.uirevision += ` ${chosen} ${resets}`;
  if (layout.uirevision !== drawnRevision) setView(UNTOUCHED);
  const isFirst = drawnRevision === null;
  drawnRevision = layout.uirevision;
  figure.ariaLabel = chart.curves
    ? `${chart.y.label} against ${chart.x.label}`
    : `Map of ${chart.section ?? chart.label}`;
  byId("mesh-note").textContent = chart.field?.mesh_note ?? "";
  await library.react(figure, data, layout, CONFIG);
  if (!isFirst) return;
  figure.on("plotly_relayout", () =>
    setView({ ...view, x: zoomOf(figure.layout.xaxis), y: zoomOf(figure.layout.yaxis) }),
  );
  figure.on("plotly_restyle", () => {
    const hidden = figure.data.filter((trace) => trace.meta && trace.visible === "legendonly");
    setView({ ...view, hidden: hidden.map((trace) => trace.meta.position) });
  });
}

const zoomOf = ({ autorange, range, type }) =>
  autorange ? [] : range.map((end) => (type === "log" ? 10 ** end : end));

function setView(changed) {
  view = changed;
  byId("reset-plot").hidden = Object.values(view).every((part) => !part.length);
}
