// A chart from the server, as the traces and layout that Plotly draws.

import { bandColours, palette, shade, themed, translucent } from "./colours.js";

const DASHES = ["solid", "dash", "dashdot", "dot"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down"];
const MOST_MARKED_POINTS = 25;
const LETTER_WIDTH = 6.5;
const MOST_ABOVE = 4;
const MOST_NAMED_EVENTS = 8;
const NARROW = 480;
const DIGITS = ".6~g";

/** Plotly reads some tags in its labels, and a worksheet's text must stay text. */
export const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "%&#123;");

const clipped = (text, letters) =>
  escaped(text.length > letters ? `${text.slice(0, Math.max(1, letters - 1))}…` : text);

/** The name that a label such as `q: heat rate, W` starts with. */
export const subjectOf = (label) => label.split(": ")[0];

export const figureOf = (chart, layout) => (chart.curves ? lineFigure(chart, layout) : mapFigure(chart, layout));

/** The frame and the axes, which any kind of chart starts from. */
export function layoutOf(chart, { width, height }) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: themed("ink") };
  return {
    width,
    height,
    font,
    paper_bgcolor: themed("paper"),
    plot_bgcolor: themed("paper"),
    margin: { l: 10, r: 14, t: chart.title ? 30 : 12, b: 10 },
    title: { text: clipped(chart.title, width / LETTER_WIDTH), font: { size: 13 }, x: 0.5, xref: "paper" },
    xaxis: axisOf(chart.x, width),
    yaxis: axisOf(chart.y, height),
    hovermode: "closest",
    hoverdistance: 40,
    hoverlabel: { bgcolor: themed("panel"), bordercolor: themed("rule"), font },
    // The reader's zoom and hidden curves last for as long as this stays the same.
    uirevision: JSON.stringify([chart.x, chart.y, chart.label, chart.curves?.length, chart.section]),
  };
}

function axisOf({ label, is_log, names, low, high }, room) {
  const axis = {
    title: { text: clipped(label, Math.floor((room - 30) / LETTER_WIDTH)), standoff: 6, font: { size: 12 } },
    type: is_log ? "log" : "linear",
    automargin: true,
    exponentformat: "e",
    minexponent: 4,
    zeroline: false,
    showline: true,
    mirror: true,
    ticks: "outside",
    ticklen: 3,
    gridcolor: themed("grid"),
    linecolor: themed("rule"),
    tickcolor: themed("rule"),
  };
  if (is_log) axis.minorloglabels = "complete";
  if (names.length) Object.assign(axis, { tickvals: names.map((_, at) => at), ticktext: names.map(escaped) });
  if (low !== null || high !== null) axis.range = [low, high].map((end) => (is_log && end ? Math.log10(end) : end));
  return axis;
}

/** An index has no ticks at fractions. */
function keepWhole(axis, { is_whole }, values) {
  if (is_whole && values.length && Math.abs(values.at(-1) - values[0]) <= 8) axis.dtick = 1;
}

function lineFigure(chart, layout) {
  const data = chart.curves.flatMap((curve, at) => {
    const line = lineTrace(chart, curve, at);
    return curve.uncertainty ? [...bandTraces(curve, line), line] : [line];
  });
  keepWhole(layout.xaxis, chart.x, chart.curves[0].x);
  Object.assign(layout, eventMarks(chart));
  const isAbove = chart.curves.length <= MOST_ABOVE || layout.width < NARROW;
  const place = isAbove ? { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", maxheight: 0.3 } : {};
  if (isAbove) Object.assign(layout.title, { y: 1, yref: "container", yanchor: "top", pad: { t: 8 } });
  if (isAbove && chart.title && chart.curves.some((curve) => curve.label)) layout.margin.t = 54;
  layout.showlegend = chart.curves.some((curve) => curve.label);
  layout.legend = {
    ...place,
    font: { size: 11 },
    tracegroupgap: 0,
    title: { text: escaped(chart.legend_title), font: { size: 11 } },
  };
  return { data, layout };
}

/** An upright line at each event, with its condition if there are few. */
function eventMarks({ marks, x: axis }) {
  const line = { color: themed("faint"), width: 1, dash: "dot" };
  const shapes = marks.map(({ x }) => ({ type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "y domain", line }));
  const annotations = (marks.length <= MOST_NAMED_EVENTS ? marks : []).map(({ x, label }) => ({
    text: clipped(label, 24),
    // Unlike a shape, a label is placed on a logarithmic axis by its logarithm.
    x: axis.is_log ? Math.log10(x) : x,
    y: 1,
    yref: "y domain",
    xanchor: "left",
    yanchor: "top",
    textangle: -90,
    showarrow: false,
    font: { size: 10, color: themed("faint") },
  }));
  return { shapes, annotations };
}

/** Colour tells a family's members apart, and dashes its variables. */
function lineTrace(chart, curve, position) {
  const { curves } = chart;
  const [members, quantities] = ["member", "quantity"].map((key) => 1 + Math.max(...curves.map((each) => each[key])));
  const [which, count] = members > 1 ? [curve.member, members] : [curve.quantity, quantities];
  const { distinct, graded } = palette();
  const color = members > 3 || count > distinct.length ? shade(graded, which / (count - 1)) : distinct[which];
  const isFew = curve.x.length <= Math.min(MOST_MARKED_POINTS, (6 * MOST_MARKED_POINTS) / curves.length);
  // No line would show a point between two gaps.
  const isAlone = (_, at) => curve.y[at] !== null && curve.y[at - 1] == null && curve.y[at + 1] == null;
  const hasLonePoint = !isFew && curve.y.some(isAlone);
  const across = chart.x.names.length ? "%{x}" : `${escaped(subjectOf(chart.x.label))} = %{x:${DIGITS}}`;
  const up = `${escaped(subjectOf(chart.y.label))} = %{y:${DIGITS}}`;
  return {
    x: curve.x,
    y: curve.y,
    name: clipped(curve.label, curves.length <= MOST_ABOVE ? 40 : 24),
    meta: { position },
    legendgroup: String(position),
    mode: curve.is_points ? "markers" : isFew || hasLonePoint ? "lines+markers" : "lines",
    line: { color, width: 2, dash: members > 1 ? DASHES[curve.quantity % DASHES.length] : "solid" },
    marker: {
      color,
      line: { width: 0 },
      opacity: 1,
      size: hasLonePoint ? curve.y.map((y, at) => (isAlone(y, at) ? 5 : 0)) : 5,
      symbol: SYMBOLS[curve.quantity % SYMBOLS.length],
    },
    hovertemplate: `${[escaped(curve.label), across, up].filter(Boolean).join("<br>")}<extra></extra>`,
  };
}

/** One standard uncertainty on each side of a curve. */
function bandTraces({ x, y, uncertainty }, { legendgroup, line }) {
  const edge = (sign) => ({
    x,
    y: y.map((value, at) => (value === null ? null : value + sign * uncertainty[at])),
    legendgroup,
    showlegend: false,
    hoverinfo: "skip",
    mode: "lines",
    line: { width: 0 },
  });
  return [edge(-1), { ...edge(1), fill: "tonexty", fillcolor: translucent(line.color, 0.2) }];
}

/** A marker that brings the scale of the bands with it. */
export function colourBar(label, levels, { height }) {
  const colours = bandColours(levels);
  const title = { text: clipped(label, Math.floor((height - 60) / LETTER_WIDTH)), side: "right", font: { size: 12 } };
  return {
    color: [levels[0]],
    cmin: levels[0],
    cmax: levels.at(-1),
    colorscale: colours.flatMap((colour, at) => [at, at + 1].map((edge) => [edge / colours.length, colour])),
    colorbar: { title, thickness: 12, outlinewidth: 0, exponentformat: "e", ypad: 0 },
  };
}

function mapFigure(chart, layout) {
  const { levels, nodes, label } = chart;
  const colours = bandColours(levels);
  const line = { color: "rgba(40, 40, 40, 0.35)", width: 0.5, simplify: false };
  const bands = chart.bands.map((band, at) => ({
    ...band,
    mode: "lines",
    fill: "toself",
    fillcolor: colours[at],
    line,
    hoverinfo: "skip",
  }));
  const stray = (values) => values.filter((_, at) => nodes.is_stray[at]);
  // This trace carries the colour bar, and the nodes that have too few neighbours for a contour.
  const strays = {
    x: [null, ...stray(nodes.x)],
    y: [null, ...stray(nodes.y)],
    mode: "markers",
    hoverinfo: "skip",
    marker: { ...colourBar(label, levels, layout), color: [levels[0], ...stray(nodes.value)], size: 8 },
  };
  const names = [chart.x.label, chart.y.label, label].map((text) => escaped(subjectOf(text)));
  const readOut = {
    x: nodes.x,
    y: nodes.y,
    customdata: nodes.value,
    mode: "none",
    hovertemplate: `${names[2]} = %{customdata:${DIGITS}}<br>${names[0]} = %{x:${DIGITS}}<br>${names[1]} = %{y:${DIGITS}}<extra></extra>`,
  };
  for (const key of ["x", "y"]) {
    const axis = layout[`${key}axis`];
    const sorted = nodes[key].toSorted((one, other) => one - other);
    keepWhole(axis, chart[key], sorted);
    // With no margin around the map.
    const autorangeoptions = axis.type === "log" ? {} : { clipmin: sorted[0], clipmax: sorted.at(-1) };
    Object.assign(axis, { showgrid: false, constrain: "domain", autorangeoptions });
  }
  if (chart.is_to_scale) layout.yaxis.scaleanchor = "x";
  return { data: [...bands, strays, readOut], layout: { ...layout, showlegend: false } };
}
