// The response of the chosen speaker's chain.

/** @import { Curve } from "../protocol.js" */
import { el, svg, write } from "../dom.js";
import { send } from "../link.js";
import { signed } from "../numbers.js";
import { nodeColour } from "../palette.js";
import { on, onTab, state } from "../store.js";

const PLOT = { left: 30, right: 374, top: 8, bottom: 104 };
const SPAN_DB = 36;
const STEP_DB = 12;

/** @param {number} hz */
const xOf = (hz) => PLOT.left + ((PLOT.right - PLOT.left) * Math.log10(hz / 20)) / 3;

/** @param {Curve} curve @param {string} colour */
function plot(curve, colour) {
  const top = 6 * Math.ceil((Math.max(...curve.db) + 3) / 6);
  const yOf = (/** @type {number} */ db) => PLOT.top + (PLOT.bottom - PLOT.top) * ((top - db) / SPAN_DB);
  const parts = [];
  for (let db = STEP_DB * Math.floor(top / STEP_DB); db >= top - SPAN_DB; db -= STEP_DB) {
    parts.push(svg("path", { class: "rule", d: `M${PLOT.left} ${yOf(db)}H${PLOT.right}` }));
    parts.push(svg("text", { x: PLOT.left - 5, y: yOf(db) + 4, "text-anchor": "end" }, signed(db, 0)));
  }
  for (const hz of [20, 50, 100, 200, 500, 1000, 2000, 5000, 10000]) {
    parts.push(svg("path", { class: "rule", d: `M${xOf(hz)} ${PLOT.top}V${PLOT.bottom}` }));
    const text = hz < 1000 ? String(hz) : `${hz / 1000}k`;
    parts.push(svg("text", { x: xOf(hz), y: PLOT.bottom + 15, "text-anchor": "middle" }, text));
  }
  const d = `M${curve.hz.map((hz, index) => `${xOf(hz)} ${yOf(curve.db[index])}`).join("L")}`;
  const under = svg("path", { d: `${d}V${PLOT.bottom}H${PLOT.left}z`, fill: colour, opacity: 0.1 });
  // An inner picture cuts off what falls below the scale.
  return [...parts, svg("svg", { height: PLOT.bottom }, under, svg("path", { class: "trace", d, stroke: colour }))];
}

export function curveChart() {
  const chart = svg("svg", {
    class: "curve",
    viewBox: "0 0 380 122",
    role: "img",
    "aria-label": "The chain's response",
  });
  const caption = el("figcaption", "", "\u00a0");
  on(["show", "speaker"], () => state.curve?.speaker !== state.speaker && chart.replaceChildren());
  onTab(
    "Speakers",
    ["show", "speaker"],
    () => state.speaker !== null && send({ type: "curve", speaker: state.speaker }),
  );
  on(["curve"], () => {
    const { curve } = state;
    const speaker = state.show?.speakers.find(({ name }) => name === state.speaker);
    if (!curve || curve.speaker !== speaker?.name) return;
    chart.replaceChildren(...plot(curve, nodeColour(speaker.node)));
    write(caption, `Its chain in the show file, in dB by Hz. Delay ${curve.delay_ms.toFixed(2)} ms.`);
  });
  return el("figure", "", chart, caption);
}
