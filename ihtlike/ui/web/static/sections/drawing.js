// A section as the traces and layout that Plotly draws: to scale, with its faces named, and its isotherms once solved.

import { bandColours, palette, themed, translucent } from "../views/colours.js";
import { colourBar, escaped } from "../views/figure.js";
import { boundsOf, imageOf } from "./geometry.js";

// In pixels: the spacing of nodes at which they are marked and named, the room beside a section for the names of its
// faces, and what the axes and the colour bar take.
const MARKED_SPACING = 9;
const NAMED_SPACING = 30;
const LABEL_ROOM = 22;
const END_LABEL_ROOM = 76;
const AXES_ROOM = [135, 55];
const REGION_COLOURS = ["#8a8f98", "#c9a66b", "#6fa8a0", "#a58cc0"];
const MARKED_WIDTH = 7;
const QUIET = { mode: "lines", hoverinfo: "skip" };
const ON_FIELD = "#1e2126";

const images = new WeakMap();

/** `marked` is the line of the sheet whose part stands out. */
export function sectionFigure(chart, layout, marked) {
  Object.assign(layout, { showlegend: false, hovermode: false });
  // A title that is only the name is not worth its room.
  if (chart.title === chart.section) [layout.title.text, layout.margin.t] = ["", 12];
  const { distinct } = palette();
  // The last of the palette is the colour of the outline.
  const faces = chart.faces.map((face, at) => ({ ...face, colour: distinct[at % (distinct.length - 1)] }));
  const contacts = chart.contacts.map((contact) => ({ ...contact, colour: themed("ink"), dash: "dot" }));
  const regions = chart.regions.map((area, at) => ({ ...area, colour: REGION_COLOURS[at % REGION_COLOURS.length] }));
  const draw = chart.dimensions === 1 ? alongLine : inPlane;
  return { data: draw(chart, regions, [...faces, ...contacts], layout, marked), layout };
}

/** Several paths as one trace, with gaps between them. */
function joined(paths) {
  const points = paths.flatMap((path) => [...path, [null, null]]);
  return { x: points.map((point) => point[0]), y: points.map((point) => point[1]) };
}

const edgeLine = ({ colour, dash, line }, marked) => ({
  color: colour,
  dash,
  width: line === marked ? MARKED_WIDTH : 3.5,
});

const edgeLabel = ({ name, caption, colour }, gap = "<br>") => ({
  text: `<b>${escaped(name)}</b>${caption && gap + escaped(caption)}`,
  showarrow: false,
  font: { color: colour, size: 11 },
  bgcolor: translucent(themed("paper"), 0.8),
});

const areaLabel = ({ name }, color) => ({
  text: `<i>${escaped(name)}</i>`,
  showarrow: false,
  font: { color, shadow: "auto" },
});

function inPlane(chart, regions, edges, layout, marked) {
  const { field } = chart;
  const bounds = boundsOf(chart);
  const perPixel = toScale(layout, bounds);
  const areas = regions.map(({ name, rings, is_hole, colour, line }) => ({
    ...QUIET,
    ...joined(rings.map((ring) => [...ring, ring[0]])),
    name: escaped(name),
    fill: "toself",
    // Nothing tints a field, whose colours are its temperatures.
    fillcolor: translucent(
      line === marked ? themed("accent") : colour,
      field || (is_hole && line !== marked) ? 0 : 0.35,
    ),
    line:
      line === marked
        ? { color: themed("ink"), width: MARKED_WIDTH, simplify: false }
        : { color: themed("ink"), width: is_hole ? 0.5 : 1, dash: is_hole ? "dot" : "solid", simplify: false },
  }));
  const lines = edges.map((edge) => ({
    ...QUIET,
    ...joined(edge.paths),
    name: escaped(edge.name),
    line: { ...edgeLine(edge, marked), simplify: false },
  }));
  const solids = regions.filter(({ is_hole, rings }) => !is_hole && rings.length);
  const named = field && solids.length === 1 ? [] : solids;
  layout.annotations = [
    ...named.map((area) => ({ ...areaLabel(area, field ? ON_FIELD : themed("ink")), ...place(area) })),
    ...edges.filter(({ paths }) => paths.length).map((edge) => faceLabel(edge, bounds)),
  ];
  if (!field) return [...areas, ...lines];
  layout.images = [fieldImage(field, bounds)];
  const isotherms = { ...QUIET, ...joined(field.isotherms), name: "isotherms" };
  isotherms.line = { color: "rgba(40, 40, 40, 0.5)", width: 0.7, simplify: false };
  const scale = {
    x: [null],
    y: [null],
    ...QUIET,
    mode: "markers",
    marker: colourBar(chart.label, field.levels, layout),
  };
  return [isotherms, ...areas, ...lines, ...nodeTraces(field, (point) => point[1], ON_FIELD, perPixel), scale];
}

/** On the rim of the picture a name runs along its face, on one line, and so leaves the solid the most room. */
function faceLabel(edge, bounds) {
  const isOnRim = (axis) => {
    const [low, high] = bounds[axis];
    return Math.abs(edge.label_at[axis] - (edge.outward[axis] > 0 ? high : low)) < (high - low) / 20;
  };
  const rim = [0, 1].find((axis) => Math.abs(edge.outward[axis]) > 0.7 && isOnRim(axis));
  return { ...edgeLabel(edge, rim === undefined ? "<br>" : " "), ...place(edge), textangle: rim === 0 ? -90 : 0 };
}

/** A face's name stands outside the solid. */
function place({ label_at: [x, y], outward: [across, up] = [0, 0] }) {
  const anchor = (part, sides) => (Math.abs(part) < 0.3 ? sides[1] : part > 0 ? sides[0] : sides[2]);
  const [xanchor, yanchor] = [anchor(across, ["left", "center", "right"]), anchor(up, ["bottom", "middle", "top"])];
  return { x, y, xanchor, yanchor, xshift: 4 * across, yshift: 4 * up };
}

/** Sets the axes so that the solid fills them, and gives the length of a pixel. */
function toScale(layout, bounds) {
  const rooms = [layout.width, layout.height].map((whole, axis) => Math.max(1, whole - AXES_ROOM[axis]));
  const spans = bounds.map(([low, high]) => high - low);
  const inner = rooms.map((room) => Math.max(room / 2, room - 2 * LABEL_ROOM));
  const perPixel = Math.max(...spans.map((span, axis) => span / inner[axis])) || 1;
  for (const [axis, key] of ["xaxis", "yaxis"].entries()) {
    const [middle, half] = [bounds[axis][0] + spans[axis] / 2, (perPixel * rooms[axis]) / 2];
    Object.assign(layout[key], { showgrid: false, range: [middle - half, middle + half] });
  }
  layout.yaxis.scaleanchor = "x";
  return perPixel;
}

function fieldImage(field, bounds) {
  const [[left, right], [bottom, top]] = bounds;
  if (!images.has(field)) {
    const colours = bandColours(field.levels).map((colour) => colour.match(/\d+/g).map(Number));
    images.set(field, imageOf(field, bounds, colours));
  }
  const size = { sizex: right - left, sizey: top - bottom, sizing: "stretch" };
  return { source: images.get(field), xref: "x", yref: "y", x: left, y: top, ...size, layer: "below" };
}

/** Only those of a coarse grid. */
function nodeTraces({ points, node_names }, heightOf, color, perPixel) {
  const across = points.map(([x]) => x);
  const spacing =
    node_names.length && (Math.max(...across) - Math.min(...across)) / (new Set(across).size - 1) / perPixel;
  if (spacing < MARKED_SPACING) return [];
  const mode = spacing < NAMED_SPACING ? "markers" : "markers+text";
  const words = {
    text: node_names.map(escaped),
    textposition: "top right",
    textfont: { size: 9, color, shadow: "auto" },
  };
  const places = { x: points.map((point) => point[0]), y: points.map(heightOf) };
  return [{ ...QUIET, ...places, ...words, name: "nodes", mode, marker: { color, size: 4, line: { width: 0 } } }];
}

/** The regions are bands, behind the curve of the temperature. */
function alongLine(chart, regions, edges, layout, marked) {
  const { field } = chart;
  const [[left, right]] = boundsOf(chart);
  const margin = (END_LABEL_ROOM * (right - left)) / Math.max(layout.width / 3, layout.width - 3 * END_LABEL_ROOM);
  Object.assign(layout.xaxis, { showgrid: false, range: [left - margin, right + margin] });
  layout.yaxis.visible = Boolean(field);
  const across = (points, y0, y1) => ({ x0: points[0][0], x1: points.at(-1)[0], y0, y1, yref: "y domain" });
  const bands = regions.flatMap(({ rings, colour, line, is_hole }) =>
    rings.map((ring) => ({
      ...across(ring, 0, 1),
      type: "rect",
      layer: "below",
      line: { width: 0 },
      fillcolor: line === marked ? translucent(themed("accent"), 0.4) : translucent(colour, is_hole ? 0 : 0.3),
    })),
  );
  // An end is a line up the band, and the sides are one along its top.
  const lines = edges.flatMap((edge) =>
    edge.paths.map((path) => ({
      ...across(path, path.length > 1 ? 1 : 0, 1),
      type: "line",
      line: edgeLine(edge, marked),
    })),
  );
  layout.shapes = [...bands, ...lines];
  const at = ({ label_at: [x] }, y, xanchor, yanchor) => ({ x, y, yref: "y domain", xanchor, yanchor });
  const side = ({ outward: [sign] }) => (sign > 0 ? "left" : sign < 0 ? "right" : "center");
  layout.annotations = [
    ...regions.map((area) => ({ ...areaLabel(area, themed("ink")), ...at(area, 0, "center", "bottom") })),
    ...edges.map((edge) => ({ ...edgeLabel(edge), ...at(edge, 0.97, side(edge), "top"), xshift: 4 * edge.outward[0] })),
  ];
  if (!field) return [{ ...QUIET, x: [left, right], y: [null, null] }];
  const heightOf = (_, node) => field.temperatures[node];
  const segments = field.cells.map((cell) => cell.map((node) => [field.points[node][0], field.temperatures[node]]));
  const curve = { ...QUIET, ...joined(segments), name: "temperature", line: { color: themed("ink"), width: 2 } };
  return [curve, ...nodeTraces(field, heightOf, themed("ink"), (right - left + 2 * margin) / layout.width)];
}
