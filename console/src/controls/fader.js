// A fader that moves by as much as it is dragged, so a tap on its track does nothing.

import { el, mark, write } from "../dom.js";
import { clamp, decibels } from "../numbers.js";

/**
 * @typedef {object} Scale
 * @property {number} least
 * @property {number} most
 * @property {number} step
 * @property {number} perPixel The fastest that it may move, however short it is.
 * @property {(value: number) => string} text
 * @property {number} [off] What its lowest position stands for.
 */

/** @type {Scale} */
export const GAIN = { least: -60, most: 12, step: 0.5, perPixel: 0.3, text: decibels, off: -200 };
/** @type {Scale} */
export const TRIM = { least: -24, most: 12, step: 0.5, perPixel: 0.1, text: decibels };
/** @type {Scale} */
export const SPREAD = { least: 0, most: 360, step: 5, perPixel: 3, text: (degrees) => `${Math.round(degrees)}°` };

/** In steps. No key goes to the top. @type {Record<string, number>} */
const KEYS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 6, PageDown: -6 };
const SLACK_PX = 4;
/** How long the controller's echoes of a gesture may still be on their way. */
const ECHO_MS = 500;

/** @param {string} label @param {Scale} scale @param {(value: number) => void} ask @param {string} caption */
export function fader(label, scale, ask, caption) {
  const readout = el("span", "readout");
  const element = el("div", "fader", el("span", "caption", caption), readout);
  element.tabIndex = 0;
  const aria = { role: "slider", "aria-label": label, "aria-valuemin": scale.least, "aria-valuemax": scale.most };
  for (const [name, value] of Object.entries(aria)) mark(element, name, value);
  let [shown, known, echo] = [NaN, NaN, 0];
  /** @type {{ pointer: number, x: number, from: number, moving: boolean } | null} */
  let grip = null;

  /** @param {number} value */
  const draw = (value) => {
    if (value === shown) return;
    shown = value;
    element.style.setProperty("--at", String(clamp((value - scale.least) / (scale.most - scale.least), 0, 1)));
    write(readout, scale.text(value));
    mark(element, "aria-valuenow", value);
    mark(element, "aria-valuetext", scale.text(value));
  };
  const awaitEchoes = () => {
    clearTimeout(echo);
    echo = setTimeout(() => {
      echo = 0;
      if (!grip) draw(known);
    }, ECHO_MS);
  };
  /** A value that was set beyond the scale from elsewhere moves on from where it is.
   * @param {number} from @param {number} by */
  const shift = (from, by) => {
    const start = from <= (scale.off ?? -Infinity) ? scale.least : from;
    const least = Math.min(scale.least, start);
    const stepped = start + Math.round(by / scale.step) * scale.step;
    const to = clamp(Number(stepped.toFixed(2)), least, Math.max(scale.most, start));
    const value = to === least && by < 0 ? (scale.off ?? to) : to === start ? from : to;
    if (Number.isNaN(value) || value === shown) return;
    draw(value);
    ask(value);
    awaitEchoes();
  };
  /** @param {number} steps */
  const nudge = (steps) => shift(shown, steps * scale.step);

  element.addEventListener("pointerdown", (event) => {
    if (grip || event.button !== 0) return;
    grip = { pointer: event.pointerId, x: event.clientX, from: shown, moving: false };
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    if (grip?.pointer !== event.pointerId) return;
    const pixels = event.clientX - grip.x;
    grip.moving ||= Math.abs(pixels) > SLACK_PX;
    const perPixel = Math.min(scale.perPixel, (scale.most - scale.least) / element.clientWidth);
    if (grip.moving) shift(grip.from, pixels * perPixel);
  });
  for (const end of /** @type {const} */ (["pointerup", "pointercancel", "lostpointercapture"])) {
    element.addEventListener(end, (event) => {
      if (grip?.pointer !== event.pointerId) return;
      grip = null;
      awaitEchoes();
    });
  }
  element.addEventListener("keydown", (event) => {
    if (!(event.key in KEYS)) return;
    event.preventDefault();
    nudge(KEYS[event.key]);
  });

  /** The controller's value, which waits while the fader is held. @param {number} value */
  const show = (value) => {
    known = value;
    if (!grip && !echo) draw(value);
  };
  return { element, show, nudge };
}
