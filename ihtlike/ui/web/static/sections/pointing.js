// Pointing at a section reads its temperature and marks the line of what is there. A click shows a node's balance.

import { button, byId, make, placeholder } from "../dom.js";
import { editor } from "../editor/editor.js";
import { markLine } from "../editor/marking.js";
import { solver } from "../solver.js";
import { areaAt, edgeAt, nearestNode, temperatureAt } from "./geometry.js";

// How near the pointer must come to a face, in pixels.
const REACH = 7;

const figure = byId("figure");
const readOut = byId("read-out");
const balance = byId("balance");

/** `shown()` gives the chart on the screen, and `onPoint(line)` hears which line's part is under the pointer. */
export function setUpPointing(shown, onPoint) {
  const point = (event) => {
    const found = event && foundAt(shown(), event);
    readOut.textContent = found ? wordsFor(shown(), found) : "";
    markLine(found?.part?.line ?? null);
    onPoint(found?.part?.line ?? null);
    return found;
  };
  figure.addEventListener("pointermove", point);
  figure.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || point(null));
  figure.addEventListener("click", (event) => {
    const found = point(event);
    if (found?.part && shown().field) showBalance(shown(), found.point);
    else if (found?.part) editor.goToLine(found.part.line);
  });
  // Neither is true of another answer.
  solver.events.addEventListener("answer", () => {
    readOut.textContent = "";
    balance.replaceChildren();
  });
}

/** The pointer's place in a section's coordinates, and the face or the region there. */
function foundAt(chart, { clientX, clientY }) {
  const area = chart?.section && figure.querySelector(".nsewdrag")?.getBoundingClientRect();
  if (!area || clientX < area.left || clientX > area.right || clientY < area.top || clientY > area.bottom) return null;
  const [across, up] = [figure.layout.xaxis.range, figure.layout.yaxis.range];
  const between = ([low, high], fraction) => low + fraction * (high - low);
  const both = [
    between(across, (clientX - area.left) / area.width),
    between(up, (area.bottom - clientY) / area.height),
  ];
  const point = both.slice(0, chart.dimensions);
  // Along a line, the sides are drawn at the top.
  const isDrawnHere = (path) => chart.dimensions === 2 || path.length === 1 || clientY - area.top < 2 * REACH;
  const edges = [...chart.faces, ...chart.contacts].map((edge) => ({ ...edge, paths: edge.paths.filter(isDrawnHere) }));
  const part = edgeAt(edges, point, (REACH * (across[1] - across[0])) / area.width) ?? areaAt(chart.regions, point);
  return { point, part };
}

/** From a label such as `x (mm)`. */
function reading(label, value, digits) {
  const [, name, unit = ""] = label.match(/^(.*?)(?: \((.*)\))?$/);
  return `${name} = ${Number(value.toPrecision(digits))} ${unit}`.trim();
}

const placeOf = (point, axes) => point.map((value, at) => reading(axes[at].label, value, 3)).join(", ");

function wordsFor({ field, label, x, y }, { point, part }) {
  const temperature = field ? temperatureAt(field, point) : undefined;
  const place = placeOf(point, [x, y]);
  return [part?.name, temperature !== undefined && reading(label, temperature, 5), place].filter(Boolean).join(" · ");
}

async function showBalance({ section, field, label, x, y }, point) {
  const node = field.nodes[nearestNode(field, point)];
  try {
    const found = await solver.fetch("balance", { name: section, node });
    if (!found) return;
    balance.replaceChildren(...balanceParts(found, label, [x, y]));
    balance.scrollIntoView({ block: "nearest" });
  } catch (problem) {
    balance.replaceChildren(placeholder(problem.message));
  }
}

function balanceParts({ node, kind, position, temperature, unit, terms, setting }, label, axes) {
  const where = `${reading(label, temperature, 6)} at ${placeOf(position, axes)}`;
  const title = make("span", {}, make("b", {}, node), ` is ${kind}, with ${where}. Its gains of heat sum to zero.`);
  if (setting) title.append(" Its face has ", make("code", {}, setting), ".");
  const close = button("×", () => balance.replaceChildren());
  Object.assign(close, { ariaLabel: "Close the balance", className: "quiet" });
  const rows = terms.map(({ label, symbols, numbers, value }) =>
    make(
      "tr",
      {},
      make("td", { className: "words" }, label, make("code", {}, symbols), numbers && make("code", {}, `= ${numbers}`)),
      make("td", { className: "number" }, value),
      make("td", { className: "unit" }, unit),
    ),
  );
  return [make("p", {}, title, close), make("table", {}, ...rows)];
}
