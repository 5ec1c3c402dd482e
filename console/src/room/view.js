// The room's canvas and its buttons. It is painted at most once in an animation frame, and only for a change.

import { button, icon, segments } from "../controls/buttons.js";
import { byId, write } from "../dom.js";
import { INK } from "../palette.js";
import { on, state } from "../store.js";
import { camera, VIEWS } from "./camera.js";
import { watchKeys } from "./keys.js";
import { Labels } from "./paint.js";
import { watchPointers } from "./pointers.js";
import { drawRoutes, drawSources } from "./sources.js";
import { drawSpeakers, drawWires } from "./speakers.js";
import { drawEvents, drawFloor, drawListener, drawZones } from "./world.js";

const ZOOM_STEP = 2;
const MOST_DENSITY = 2;
const HINTS = {
  "3D": "Drag a source to move it, or the room to turn it.",
  Plan: "From above, with the front at the top. Drag a source to move it.",
  Elevation: "From behind. Drag a source to raise or lower it.",
  keys: "The arrows move this source. Page Up and Page Down raise and lower it.",
};

/** @param {HTMLCanvasElement} canvas @param {CanvasRenderingContext2D} pen */
function paint(canvas, pen) {
  const { show, settings, frame } = state;
  const density = Math.min(devicePixelRatio, MOST_DENSITY);
  const [width, height] = [camera.width, camera.height].map((pixels) => Math.round(pixels * density));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  if (!show || !settings || !frame) return;
  pen.setTransform(density, 0, 0, density, 0, 0);
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  pen.fillStyle = INK.back;
  pen.fillRect(0, 0, camera.width, camera.height);

  const [labels, speakers] = [new Labels(), show.speakers.map(({ xyz }) => camera.project(xyz))];
  const focused = canvas.querySelector(":focus-visible") !== null;
  drawFloor(pen, labels, show);
  drawZones(pen, labels, show, frame);
  drawWires(pen, speakers);
  drawRoutes(pen, speakers, show, settings, frame);
  drawListener(pen, labels);
  drawSpeakers(pen, labels, speakers, show, settings, frame);
  drawEvents(pen, labels, show, frame);
  drawSources(pen, labels, show, settings, focused);
  labels.write(pen, camera.width);
  write(byId("hint"), HINTS[focused ? "keys" : camera.view]);
}

export function mountRoom() {
  const canvas = /** @type {HTMLCanvasElement} */ (byId("canvas"));
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  let request = 0;
  const redraw = () => {
    if (request) return;
    request = requestAnimationFrame(() => {
      request = 0;
      paint(canvas, pen);
    });
  };
  const fit = () => {
    camera.fit(state.show?.speakers.map(({ xyz }) => xyz) ?? [], state.show?.radius ?? 1);
    redraw();
  };
  /** @param {keyof typeof VIEWS} view */
  const look = (view) => {
    camera.view = view;
    camera.turn(VIEWS[view][0], VIEWS[view][1]);
    fit();
  };
  /** @param {number} factor */
  const zoom = (factor) => {
    camera.zoom(factor, camera.width / 2, camera.height / 2);
    redraw();
  };

  look("3D");
  byId("views").append(segments(["3D", "Plan", "Elevation"], look));
  byId("zoom").append(
    button([icon("minus")], "square", () => zoom(1 / ZOOM_STEP), "Zoom out"),
    button([icon("plus")], "square", () => zoom(ZOOM_STEP), "Zoom in"),
    button(["Fit"], "", fit),
  );
  new ResizeObserver(() => {
    Object.assign(camera, { width: canvas.clientWidth, height: canvas.clientHeight });
    if (camera.fitted) fit();
    redraw();
  }).observe(canvas);
  on(["show"], () => camera.fitted && fit());
  on(["frame", "settings", "source", "speaker", "tab"], redraw);
  // Health changes little in the picture, and the next frame brings it along unless the show stands still.
  on(["health"], () => state.frame?.seconds === null && redraw());
  watchPointers(canvas, redraw);
  watchKeys(canvas, redraw);
}
