// What lies at a point of a section, and the picture of its temperatures. A point has one or two coordinates.

const IMAGE_PIXELS = 700;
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

const weighted = (values, cell, weights) => weights.reduce((sum, weight, at) => sum + weight * values[cell[at]], 0);

/** Undefined outside the solid. */
export function temperatureAt({ points, cells, temperatures }, [x, y]) {
  for (const cell of cells) {
    const corners = cell.map((node) => points[node]);
    const weights = weightsIn(corners, x, y);
    if (weights.every((weight) => weight >= ON_EDGE)) return weighted(temperatures, cell, weights);
  }
  return undefined;
}

/** Its position among the field's points. */
export const nearestNode = ({ points }, point) =>
  points.reduce((best, each, at) => (distance(each, point) < distance(points[best], point) ? at : best), 0);

/** Where a level line enters a triangle, and where it leaves. */
function crossingsAt(corners, y) {
  const found = corners.flatMap(([x1, y1], at) => {
    const [x2, y2] = corners[(at + 1) % corners.length];
    return y1 < y === y2 < y ? [] : [x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)];
  });
  return [Math.min(...found), Math.max(...found)];
}

/** The bands between a field's isotherms, as an image that spans the bounds. `colours` has an [r, g, b] for each. */
export function imageOf({ points, cells, temperatures, levels }, [[left, right], [bottom, top]], colours) {
  const longest = Math.max(right - left, top - bottom);
  const pixels = (length) => Math.max(IMAGE_PIXELS / 4, Math.round((IMAGE_PIXELS * length) / longest));
  const [width, height] = [pixels(right - left), pixels(top - bottom)];
  const placed = points.map(([x, y]) => [((x - left) / (right - left)) * width, ((top - y) / (top - bottom)) * height]);
  const image = new ImageData(width, height);
  const pixelValues = new Uint32Array(image.data.buffer);
  const packed = new Uint32Array(Uint8Array.from(colours.flatMap((colour) => [...colour, 255])).buffer);
  const step = (levels.at(-1) - levels[0]) / colours.length;
  for (const cell of cells) {
    const corners = cell.map((node) => placed[node]);
    // The temperature is linear in a triangle, and so is the number of its band.
    const bandAt = (x, y) => (weighted(temperatures, cell, weightsIn(corners, x, y)) - levels[0]) / step;
    const origin = bandAt(0, 0);
    const [across, down] = [bandAt(1, 0) - origin, bandAt(0, 1) - origin];
    const heights = corners.map(([, y]) => y);
    for (let row = Math.round(Math.min(...heights)); row < Math.round(Math.max(...heights)); row++) {
      const [from, to] = crossingsAt(corners, row + 0.5);
      for (let column = Math.round(from); column < Math.round(to); column++) {
        const band = Math.floor(origin + across * (column + 0.5) + down * (row + 0.5));
        pixelValues[row * width + column] = packed[Math.max(0, Math.min(packed.length - 1, band))];
      }
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  // In memory, since the pixels are read back at once.
  canvas.getContext("2d", { willReadFrequently: true }).putImageData(image, 0, 0);
  return canvas.toDataURL();
}
