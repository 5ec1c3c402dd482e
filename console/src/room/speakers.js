// The speakers: coloured by node, glowing with level, and crossed out when their node is lost.

/** @import { Frame, Settings, Show } from "../protocol.js" */
/** @import { Labels, Pen, Point } from "./paint.js" */
import { clamp, fullness } from "../numbers.js";
import { INK, nodeColour } from "../palette.js";
import { nodeStates, on, state } from "../store.js";
import { camera, dot } from "./camera.js";
import { circle, fill, line, RANK, stroke } from "./paint.js";
import { wiresOf } from "./wires.js";

const GLOW_PX = 96;
/** How much of a glow is left after each frame, so that a click can be seen. */
const AFTERGLOW = 0.9;

/** @type {number[][]} */
let wires = [];
/** @type {number[]} */
let glows = [];
/** @type {HTMLCanvasElement[]} */
const sprites = [];

on(["show"], () => {
  wires = state.show ? wiresOf(state.show) : [];
});
on(["frame"], () => {
  glows = state.frame?.levels.map((db, index) => Math.max(fullness(db), AFTERGLOW * (glows[index] ?? 0))) ?? [];
});

/** A gradient is slow to paint, so each node's is painted once. @param {number} node */
function sprite(node) {
  if (sprites[node]) return sprites[node];
  const canvas = Object.assign(document.createElement("canvas"), { width: GLOW_PX, height: GLOW_PX });
  const [pen, half] = [/** @type {Pen} */ (canvas.getContext("2d")), GLOW_PX / 2];
  const fade = pen.createRadialGradient(half, half, 0, half, half, half);
  for (let stop = 0; stop <= 8; stop++) fade.addColorStop(stop / 8, `rgb(0 0 0 / ${(1 - stop / 8) ** 1.8})`);
  pen.fillStyle = fade;
  pen.fillRect(0, 0, GLOW_PX, GLOW_PX);
  pen.globalCompositeOperation = "source-in";
  pen.fillStyle = nodeColour(node);
  pen.fillRect(0, 0, GLOW_PX, GLOW_PX);
  sprites[node] = canvas;
  return canvas;
}

/** @param {Pen} pen @param {Point[]} points Each speaker's. */
export function drawWires(pen, points) {
  // A path for each: one that holds them all is far slower to smooth.
  for (const [from, to] of wires) {
    pen.beginPath();
    line(pen, points[from], points[to]);
    stroke(pen, INK.wire);
  }
}

/** @param {Pen} pen @param {Point} at @param {number} radius */
function drawLost(pen, { x, y }, radius) {
  circle(pen, { x, y }, radius);
  fill(pen, "#3a1216");
  stroke(pen, INK.bad, 1.5);
  const arm = radius * 0.45;
  pen.beginPath();
  for (const side of [-arm, arm]) line(pen, { x: x - arm, y: y - side }, { x: x + arm, y: y + side });
  stroke(pen, "#fff", clamp(radius / 5, 1.5, 2.5));
}

/** @param {Pen} pen @param {Labels} labels @param {Point[]} points
 * @param {Show} show @param {Settings} settings @param {Frame} frame */
export function drawSpeakers(pen, labels, points, show, settings, frame) {
  const nodes = nodeStates();
  const soloing = settings.speakers.some((speaker) => speaker.solo);
  const size = clamp((0.2 * show.radius * camera.scale) / Math.sqrt(show.speakers.length), 2.5, 12);
  const depths = show.speakers.map(({ xyz }) => clamp(dot(xyz, camera.toward) / (show.radius || 1), -1, 1));
  // From the back to the front, but no lost speaker may hide behind one that works.
  const order = depths.map((depth, index) => depth + (nodes[show.speakers[index].node] === "lost" ? 3 : 0));
  for (const index of [...order.keys()].sort((a, b) => order[a] - order[b])) {
    const [speaker, set, at] = [show.speakers[index], settings.speakers[index], points[index]];
    const [radius, colour] = [size * (1 + 0.16 * depths[index]), nodeColour(speaker.node)];
    const chosen = speaker.name === state.speaker && state.tab === "Speakers";
    labels.avoid(at, radius);
    if (chosen) {
      circle(pen, at, radius + 7);
      stroke(pen, INK.text, 2);
      labels.add(speaker.name, at, radius + 9, INK.text, RANK.chosen);
    } else if (state.tab === "Speakers" && size > 6) labels.add(speaker.name, at, radius + 1, INK.dim, RANK.speaker);
    if (nodes[speaker.node] === "lost") {
      drawLost(pen, at, radius + 2);
      continue;
    }

    const silenced = set.mute || speaker.locked || !set.enabled || (soloing && !set.solo);
    const glow = glows[index] ?? 0;
    if (glow > 0.05) {
      const reach = radius * (1.4 + 5 * glow * glow);
      pen.globalAlpha = Math.min(1.3 * glow, 1);
      pen.drawImage(sprite(speaker.node), at.x - reach, at.y - reach, 2 * reach, 2 * reach);
      pen.globalAlpha = 1;
    }
    circle(pen, at, radius);
    if (speaker.role !== "main") {
      pen.beginPath();
      pen.rect(at.x - radius, at.y - radius, 2 * radius, 2 * radius);
    }
    fill(pen, INK.back);
    if (!silenced) fill(pen, colour, Math.min(0.16 + 1.3 * glow, 1));
    if (nodes[speaker.node] === "syncing") pen.setLineDash([3, 3]);
    if (silenced) line(pen, { x: at.x - radius, y: at.y + radius }, { x: at.x + radius, y: at.y - radius });
    stroke(pen, colour, 1.5, silenced ? 0.55 : 1);
    pen.setLineDash([]);
    if (frame.limiting[index] > 0.5) {
      circle(pen, at, radius + 3);
      stroke(pen, INK.bad, 2);
    }
  }
}
