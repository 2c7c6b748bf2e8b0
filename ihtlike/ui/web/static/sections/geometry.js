// What lies at a point of a section, and the picture of its temperatures. A point has one or two coordinates.

const IMAGE_PIXELS = 900;
// Lets a point on the edge of a triangle count as inside it.
const ON_EDGE = -1e-9;

/** The least and the greatest of each coordinate. */
export function boundsOf({ regions, dimensions }) {
  const points = regions.flatMap((region) => region.rings.flat());
  const along = (axis, pick) => points.reduce((best, point) => pick(best, point[axis]), points[0]?.[axis] ?? 0);
  return Array.from({ length: dimensions }, (_, axis) => [along(axis, Math.min), along(axis, Math.max)]);
}

const distance = (one, other) => Math.hypot(...one.map((value, axis) => value - other[axis]));

function distanceToSegment(point, from, to) {
  const dot = (one) => one.reduce((sum, value, axis) => sum + (value - from[axis]) * (to[axis] - from[axis]), 0);
  const fraction = Math.min(1, Math.max(0, dot(point) / dot(to) || 0));
  return distance(
    point,
    from.map((value, axis) => value + fraction * (to[axis] - value)),
  );
}

/** The nearest of some faces, if one is within reach. */
export function edgeAt(edges, point, reach) {
  const toPath = (path) => Math.min(...path.map((from, at) => distanceToSegment(point, from, path[at + 1] ?? from)));
  const distances = edges.map(({ paths }) => Math.min(...paths.map(toPath)));
  const least = Math.min(...distances);
  return least <= reach ? edges[distances.indexOf(least)] : undefined;
}

/** A region, or else a hole: one with an odd number of sides to the right of the point. */
export function areaAt(areas, [x, y]) {
  const isCrossed = ([x1, y1], [x2, y2]) =>
    y === undefined ? x1 > x : y1 > y !== y2 > y && x1 + ((y - y1) * (x2 - x1)) / (y2 - y1) > x;
  const crossings = (ring) => ring.filter((from, at) => isCrossed(from, ring[(at + 1) % ring.length])).length;
  const found = areas.filter(({ rings }) => rings.reduce((sum, ring) => sum + crossings(ring), 0) % 2 === 1);
  return found.find((area) => !area.is_hole) ?? found[0];
}

/** A point's barycentric coordinates in a segment or a triangle. */
function weightsIn([a, b, c], x, y) {
  if (!c) return [(b[0] - x) / (b[0] - a[0]), (x - a[0]) / (b[0] - a[0])];
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
  const second = ((x - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (y - a[1])) / area;
  const third = ((b[0] - a[0]) * (y - a[1]) - (x - a[0]) * (b[1] - a[1])) / area;
  return [1 - second - third, second, third];
}

/** Undefined outside the cell. */
function interpolated(temperatures, cell, corners, x, y) {
  const weights = weightsIn(corners, x, y);
  if (!weights.every((weight) => weight >= ON_EDGE)) return undefined;
  return weights.reduce((sum, weight, at) => sum + weight * temperatures[cell[at]], 0);
}

/** Undefined outside the solid. */
export function temperatureAt({ points, cells, temperatures }, [x, y]) {
  for (const cell of cells) {
    const corners = cell.map((node) => points[node]);
    const found = interpolated(temperatures, cell, corners, x, y);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Its position among the field's points. */
export const nearestNode = ({ points }, point) =>
  points.reduce((best, each, at) => (distance(each, point) < distance(points[best], point) ? at : best), 0);

/** The bands between a field's isotherms, as an image that spans the bounds. `colours` has an [r, g, b] for each. */
export function imageOf({ points, cells, temperatures, levels }, [[left, right], [bottom, top]], colours) {
  const longest = Math.max(right - left, top - bottom);
  const pixels = (length) => Math.max(IMAGE_PIXELS / 4, Math.round((IMAGE_PIXELS * length) / longest));
  const [width, height] = [pixels(right - left), pixels(top - bottom)];
  const placed = points.map(([x, y]) => [((x - left) / (right - left)) * width, ((top - y) / (top - bottom)) * height]);
  const image = new ImageData(width, height);
  const step = (levels.at(-1) - levels[0]) / colours.length;
  for (const cell of cells) {
    const corners = cell.map((node) => placed[node]);
    const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => corner[axis]));
    for (let row = Math.round(Math.min(...ys)); row < Math.max(...ys) - 0.5; row++) {
      for (let column = Math.round(Math.min(...xs)); column < Math.max(...xs) - 0.5; column++) {
        const temperature = interpolated(temperatures, cell, corners, column + 0.5, row + 0.5);
        if (temperature === undefined) continue;
        const band = Math.max(0, Math.min(colours.length - 1, Math.floor((temperature - levels[0]) / step)));
        const at = 4 * (row * width + column);
        [image.data[at], image.data[at + 1], image.data[at + 2]] = colours[band];
        image.data[at + 3] = 255;
      }
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  // In memory, since the pixels are read back at once.
  canvas.getContext("2d", { willReadFrequently: true }).putImageData(image, 0, 0);
  return canvas.toDataURL();
}
