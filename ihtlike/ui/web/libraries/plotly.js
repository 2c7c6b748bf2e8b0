// Plotly's smallest build. esbuild bundles this file as static/bundled/plotly.js.

export { default } from "plotly.js-basic-dist-min";
