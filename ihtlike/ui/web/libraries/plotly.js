// Plotly's build for two-dimensional charts. esbuild bundles this file as static/bundled/plotly.js.

export { default } from "plotly.js-cartesian-dist-min";
