// The colours of plots and grids. In the light theme they are close to those of the figures in files.

export const darkTheme = matchMedia("(prefers-color-scheme: dark)");

// ColorBrewer's RdYlBu, from cold to hot.
export const HEAT = "#313695 #4575b4 #74add1 #abd9e9 #e0f3f8 #ffffbf #fee090 #fdae61 #f46d43 #d73027 #a50026".split(
  " ",
);

// Okabe and Ito's colours, which readers with any common colour blindness can tell apart, and a stretch of viridis.
const LIGHT = {
  distinct: ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"],
  graded: ["#440154", "#404588", "#297a8e", "#28ae80", "#b0dd2f"],
};
const DARK = {
  distinct: ["#56b4e9", "#ff8a3d", "#2fd0a0", "#e59cc4", "#f0e442", "#8d9bff", "#ffffff"],
  graded: ["#9d7bea", "#5a92e0", "#2fb5b5", "#5ec962", "#fde725"],
};

export const palette = () => (darkTheme.matches ? DARK : LIGHT);

/** The colour at a fraction of the way along a scale. */
export function shade(scale, fraction) {
  const position = Math.min(Math.max(fraction, 0), 1) * (scale.length - 1);
  const below = Math.min(Math.floor(position), scale.length - 2);
  const [from, to] = [channelsOf(scale[below]), channelsOf(scale[below + 1])];
  const mixed = from.map((value, at) => Math.round(value + (to[at] - value) * (position - below)));
  return `rgb(${mixed.join(", ")})`;
}

/** One for each band between two levels. */
export const bandColours = (levels) => levels.slice(1).map((_, at) => shade(HEAT, (at + 0.5) / (levels.length - 1)));

/** Takes a colour as `#rrggbb` or as `rgb(r, g, b)`. */
export function translucent(colour, opacity) {
  const channels = colour.startsWith("#") ? channelsOf(colour) : colour.match(/\d+/g);
  return `rgba(${channels.join(", ")}, ${opacity})`;
}

const channelsOf = (colour) => [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));

/** One of the style sheet's colours, as it is in the present theme. */
export const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
