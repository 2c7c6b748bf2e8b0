// The borders between the panes, which can be dragged or moved with the arrow keys. A double click puts one back.

import { attempt } from "./dom.js";

const LEAST = 15;
const MOST = 85;
const KEY_STEPS = { ArrowLeft: -5, ArrowUp: -5, ArrowRight: 5, ArrowDown: 5 };

export function setUpDividers() {
  for (const divider of document.querySelectorAll("[role=separator]")) setUp(divider);
}

function setUp(divider) {
  const key = `ihtlike-divider:${divider.id}`;
  const panes = divider.parentElement;
  const usual = Number(divider.ariaValueNow);
  const place = (percent) => {
    divider.ariaValueNow = Math.min(MOST, Math.max(LEAST, percent)).toFixed(1);
    panes.style.setProperty(`--${divider.id}`, `${divider.ariaValueNow}%`);
  };
  const move = (percent) => {
    place(percent);
    attempt(() => localStorage.setItem(key, divider.ariaValueNow));
  };
  place(Number(attempt(() => localStorage.getItem(key))) || usual);
  divider.ondblclick = () => move(usual);
  divider.onpointerdown = (event) => divider.setPointerCapture(event.pointerId);
  divider.onpointermove = ({ pointerId, clientX, clientY }) => {
    if (!divider.hasPointerCapture(pointerId)) return;
    const { left, top, width, height } = panes.getBoundingClientRect();
    move(100 * (divider.ariaOrientation === "vertical" ? (clientX - left) / width : (clientY - top) / height));
  };
  divider.onkeydown = (event) => {
    if (event.key in KEY_STEPS) move(Number(divider.ariaValueNow) + KEY_STEPS[event.key]);
  };
}
