// A panner's coverage: how well it does in every direction, with the speakers that work now.

/** @import { Coverage } from "../protocol.js" */
import { menu, segments } from "../controls/buttons.js";
import { el, svg, write } from "../dom.js";
import { send } from "../link.js";
import { angles, clamp, signed } from "../numbers.js";
import { nodeColour } from "../palette.js";
import { nodeStates, on, onTab, state } from "../store.js";

const PANNERS = ["vbap", "dbap", "ambisonic", "cube", "precedence"];
/** The scales are fixed, so that panners can be compared. What is covered well is bright, and holes are dark. */
const MEASURES = /** @type {const} */ ({
  Error: { field: "error_deg", from: 60, to: 0, unit: "°", says: "How far a source is heard from where it is put." },
  Width: { field: "width_deg", from: 120, to: 0, unit: "°", says: "How wide a point source sounds." },
  Level: { field: "power_db", from: -6, to: 6, unit: " dB", says: "How loud a source is in each direction." },
});
/** It rises steadily in lightness, so it reads without colour vision. */
const RAMP = [
  [16, 24, 48],
  [58, 48, 118],
  [148, 62, 128],
  [228, 112, 88],
  [252, 222, 140],
];

/** @param {Coverage} coverage @param {keyof typeof MEASURES} measure */
function picture(coverage, measure) {
  const { field, from, to } = MEASURES[measure];
  const image = new ImageData(coverage.columns, coverage.rows);
  for (const [index, value] of coverage[field].entries()) {
    const along = clamp((value - from) / (to - from), 0, 1) * (RAMP.length - 1);
    const stop = Math.min(Math.floor(along), RAMP.length - 2);
    const colour = RAMP[stop].map((part, channel) => part + (RAMP[stop + 1][channel] - part) * (along - stop));
    image.data.set([...colour, 255], 4 * index);
  }
  return image;
}

/** The main speakers over a grid, in degrees from the top left. */
function overlay() {
  const nodes = nodeStates();
  const speakers = state.show?.speakers ?? [];
  const r = speakers.length > 64 ? 2 : 3.5;
  const marks = speakers.flatMap(({ xyz, node, role }, index) => {
    if (role !== "main") return [];
    const [azimuth, elevation] = angles(xyz);
    const [cx, cy] = [180 - azimuth, 90 - elevation];
    const works = nodes[node] !== "lost" && state.settings?.speakers[index].enabled;
    const cross = `M${cx - r} ${cy - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
    return works ? svg("circle", { cx, cy, r, fill: nodeColour(node) }) : svg("path", { class: "cross", d: cross });
  });
  return [svg("path", { class: "grid", d: "M90 0v180M180 0v180M270 0v180M0 45h360M0 90h360M0 135h360" }), ...marks];
}

/** @param {string} classes @param {string[]} words */
const ticks = (classes, words) => el("div", classes, ...words.map((word) => el("span", "", word)));

export function coveragePanel() {
  /** @type {keyof typeof MEASURES} */
  let measure = "Error";
  let [panner, asked] = [PANNERS[0], ""];
  const [canvas, marks] = [el("canvas"), svg("svg", { viewBox: "0 0 360 180" })];
  const map = el("div", "map", canvas, marks);
  const [says, reading, ramp, legend] = [el("p"), el("p", "reading"), el("div", "ramp"), el("div")];
  ramp.style.background = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour.join(" ")})`).join()})`;

  const draw = () => {
    const [{ coverage }, { from, to, unit }] = [state, MEASURES[measure]];
    write(says, MEASURES[measure].says);
    write(reading, "Tap the map to read a direction. Dots are speakers, and crosses are those that do not work now.");
    const scale = [from, (from + to) / 2, to].map((value) => (from < 0 ? signed(value, 0) : value) + unit);
    legend.replaceChildren(ramp, ticks("ticks", scale));
    if (coverage?.panner !== panner) return;
    Object.assign(canvas, { width: coverage.columns, height: coverage.rows });
    canvas.getContext("2d")?.putImageData(picture(coverage, measure), 0, 0);
    map.classList.remove("stale");
  };
  const refresh = () => {
    const { show, settings } = state;
    if (!show || !settings) return;
    panners.show([...PANNERS, ...settings.sources.map((source) => source.panner).filter(Boolean)], panner);
    const question = JSON.stringify([panner, nodeStates(), settings.speakers.map(({ enabled }) => enabled)]);
    if (question === asked) return;
    asked = question;
    map.classList.add("stale");
    marks.replaceChildren(...overlay());
    send({ type: "coverage", panner });
  };
  const panners = menu("Panner to map", (name) => {
    panner = name;
    refresh();
  });
  const measures = segments(["Error", "Width", "Level"], (name) => {
    measure = name;
    draw();
  });
  map.addEventListener("click", ({ clientX, clientY }) => {
    const [{ coverage }, box] = [state, map.getBoundingClientRect()];
    if (!coverage) return;
    const [across, down] = [clamp((clientX - box.x) / box.width, 0, 1), clamp((clientY - box.y) / box.height, 0, 1)];
    const index =
      Math.round(down * (coverage.rows - 1)) * coverage.columns + Math.round(across * (coverage.columns - 1));
    const where = `Azimuth ${signed(180 - 360 * across, 0)}°, elevation ${signed(90 - 180 * down, 0)}°`;
    const values = `error ${coverage.error_deg[index]}°, width ${coverage.width_deg[index]}°`;
    write(reading, `${where}: ${values}, level ${signed(coverage.power_db[index], 1)} dB.`);
  });

  on(["show"], () => {
    asked = "";
  });
  onTab("Coverage", ["settings", "health"], refresh);
  on(["coverage"], draw);
  draw();
  const chart = el(
    "div",
    "chart",
    ticks("ticks upright", ["up", "ear", "down"]),
    map,
    ticks("ticks", ["rear", "left", "front", "right", "rear"]),
  );
  const figure = el("div", "card", says, chart, legend, reading);
  return el("section", "panel coverage", el("div", "line", panners.element, measures), figure);
}
