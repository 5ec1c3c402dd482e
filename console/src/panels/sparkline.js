// One measure of one node: its value now, and its last minutes.

/** @import { History } from "../protocol.js" */
import { el, mark, svg, write } from "../dom.js";
import { roundStep } from "../numbers.js";

/** @typedef {History["samples"][number]} Sample */

/** `least` is the smallest full scale, so that noise does not look like trouble. */
export const MEASURES = /** @type {const} */ ([
  { title: "Sync error", field: "sync_error_us", unit: "µs", times: 1, least: 20 },
  { title: "Margin", field: "margin_ms", unit: "ms", times: 1, least: 50 },
  { title: "Load", field: "dsp_load", unit: "%", times: 100, least: 20 },
]);
const HEIGHT = 40;

/** @param {(typeof MEASURES)[number]} measure @param {string} colour */
export function sparkline({ title, field, unit, times, least }, colour) {
  const [value, scale] = [el("b"), el("small", "scale")];
  const [trace, area] = [svg("path", { class: "trace", stroke: colour }), svg("path", { fill: colour, opacity: 0.12 })];
  const outages = svg("path", { class: "outage" });
  const chart = svg("svg", { preserveAspectRatio: "none", "aria-hidden": "true" }, outages, area, trace);
  return {
    element: el("div", "spark", el("small", "", title), el("div", "line", value, scale), chart),
    /** @param {Pick<Sample, typeof field> | undefined} now */
    show(now) {
      const number = now?.[field] ?? null;
      const size = Math.abs((number ?? 0) * times);
      const text = (field === "margin_ms" && (number ?? 0) < 0 ? "−" : "") + size.toFixed(size < 10 ? 1 : 0);
      write(value, number === null ? "–" : `${text} ${unit}`);
    },
    /** @param {Sample[]} samples @param {number} first @param {number} last In seconds. */
    plot(samples, first, last) {
      /** @param {number} number */
      const size = (number) => times * (field === "sync_error_us" ? Math.abs(number) : Math.max(number, 0));
      const top = roundStep(Math.max(least, ...samples.map((sample) => size(sample[field] ?? 0))));
      /** Unbroken stretches of points. @type {number[][][]} */
      const runs = [[]];
      for (const { second, state, [field]: number } of samples) {
        if (number === null || state === "lost") runs.push([]);
        else runs[runs.length - 1].push([second - first, (HEIGHT - 1) * (1 - size(number) / top)]);
      }
      const drawn = runs.filter((run) => run.length > 0);
      const lost = samples.filter(({ state }) => state === "lost");
      mark(chart, "viewBox", `0 0 ${last - first} ${HEIGHT}`);
      mark(trace, "d", drawn.map((run) => `M${run.join("L")}`).join(""));
      mark(area, "d", drawn.map((run) => `M${run[0][0]} ${HEIGHT}L${run.join("L")}V${HEIGHT}z`).join(""));
      mark(outages, "d", lost.map(({ second }) => `M${second - first} 0h-1v${HEIGHT}h1z`).join(""));
      write(scale, `0–${top}`);
    },
  };
}
