// What is neither speaker nor source: the floor, the zones, the events and the listener.

/** @import { Frame, Show, Xyz } from "../protocol.js" */
/** @import { Labels, Pen } from "./paint.js" */
import { clamp, metres, roundStep } from "../numbers.js";
import { INK } from "../palette.js";
import { add, camera, dot } from "./camera.js";
import { arrow, circle, fill, line, RANK, stroke } from "./paint.js";

const ZONE = "#6fb7b0";
const EVENT = "#ffe2a8";
const LEAST_RING_PX = 70;
/** How long the controller still tells of an event once it has been heard. */
const LINGER_S = 1.5;

/** Rings at ear height, which give the scale. @param {Pen} pen @param {Labels} labels @param {Show} show */
export function drawFloor(pen, labels, show) {
  const disc = show.radius * camera.scale;
  pen.beginPath();
  pen.ellipse(camera.x, camera.y, disc, disc * Math.sin(camera.pitch), 0, 0, 2 * Math.PI);
  fill(pen, "#121822");
  const step = roundStep(LEAST_RING_PX / camera.scale);
  const rings = Math.ceil(Math.min(camera.width, 1.5 * camera.height) / 2 / (step * camera.scale));
  for (let ring = 1; ring <= rings; ring++) {
    const radius = ring * step * camera.scale;
    pen.beginPath();
    if (camera.view === "Elevation") {
      for (const y of [camera.y - radius, camera.y + radius]) line(pen, { x: 0, y }, { x: camera.width, y });
      labels.add(metres(ring * step), { x: 28, y: camera.y - radius }, 0, INK.dim, RANK.floor);
    } else {
      pen.ellipse(camera.x, camera.y, radius, radius * Math.sin(camera.pitch), 0, 0, 2 * Math.PI);
      labels.add(metres(ring * step), camera.project([ring * step, 0, 0]), 0, INK.dim, RANK.floor);
    }
    stroke(pen, INK.grid);
  }
  const reach = rings * step;
  pen.beginPath();
  line(pen, camera.project([-reach, 0, 0]), camera.project([reach, 0, 0]));
  line(pen, camera.project([0, -reach, 0]), camera.project([0, reach, 0]));
  stroke(pen, INK.grid, 1.5);
}

/** @param {Pen} pen @param {Labels} labels @param {Show} show @param {Frame} frame */
export function drawZones(pen, labels, show, { listener }) {
  /** @param {Xyz} place */
  const project = (place) => {
    const [x, y, z] = listener.axes.map((axis) => dot(axis, add(place, listener.xyz, -1)));
    return camera.project([x, y, z]);
  };
  for (const zone of show.zones) {
    const middle = project(zone.centre);
    if ("radius" in zone) {
      circle(pen, middle, zone.radius * camera.scale);
      fill(pen, ZONE, 0.04);
    } else {
      // Each bit of a corner's number says which end of an axis it is at.
      const corners = Array.from({ length: 8 }, (_, corner) => {
        const [x, y, z] = zone.size.map((size, axis) => size * (((corner >> axis) & 1) - 0.5));
        return project(add(zone.centre, [x, y, z]));
      });
      pen.beginPath();
      for (const [corner, at] of corners.entries()) {
        for (const bit of [1, 2, 4]) if (!(corner & bit)) line(pen, at, corners[corner | bit]);
      }
    }
    stroke(pen, ZONE, 1, 0.4);
    labels.add(zone.name ?? "zone", middle, 0, ZONE, RANK.world);
  }
}

/** @param {Pen} pen @param {Labels} labels @param {Show} show @param {Frame} frame */
export function drawEvents(pen, labels, show, frame) {
  for (const event of frame.events) {
    const distance = Math.hypot(...event.xyz);
    const left = clamp(1 - (event.age_s - distance / show.speed_of_sound) / LINGER_S, 0, 1);
    const [centre, radius] = [camera.project(event.xyz), event.age_s * show.speed_of_sound * camera.scale];
    const away = Math.hypot(centre.x - camera.width / 2, centre.y - camera.height / 2);
    if (Math.abs(radius - away) < camera.width + camera.height) {
      circle(pen, centre, radius);
      stroke(pen, EVENT, 2, 0.8 * left);
      circle(pen, centre, Math.max(radius - 6, 0));
      stroke(pen, EVENT, 10, 0.1 * left);
    }
    // Sound crosses a room within a frame or two, so the place is marked for longer than the wavefront shows.
    const at = camera.pin(event.xyz);
    pen.beginPath();
    for (let point = 0; point < 16; point++) {
      const [angle, reach] = [(point * Math.PI) / 8, point % 2 ? 5 : 12];
      pen.lineTo(at.x + reach * Math.cos(angle), at.y + reach * Math.sin(angle));
    }
    fill(pen, EVENT, 0.25 + 0.75 * left);
    if (at.bearing !== null) arrow(pen, at, at.bearing, 12);
    labels.add(`${event.sound} · ${metres(distance)}`, at, at.bearing === null ? 14 : 24, EVENT, RANK.world);
    labels.avoid(at, 12);
  }
}

/** A head, with an arrow to the front. @param {Pen} pen @param {Labels} labels */
export function drawListener(pen, labels) {
  /** @param {number} right @param {number} front In pixels. */
  const near = (right, front) => camera.project([right / camera.scale, front / camera.scale, 0]);
  const size = clamp(camera.magnification * 2, 0.4, 1);
  pen.beginPath();
  for (const { x, y } of [near(-9 * size, 14 * size), near(0, 34 * size), near(9 * size, 14 * size)]) pen.lineTo(x, y);
  fill(pen, INK.dim, 0.7);
  for (const ear of [-9, 9]) {
    circle(pen, near(ear * size, 0), 3.5 * size);
    fill(pen, INK.dim);
  }
  circle(pen, camera, 9 * size);
  fill(pen, INK.wire);
  stroke(pen, INK.dim, 1.5);
  labels.avoid(camera, 10 * size);
  if (camera.view !== "Elevation") labels.add("front", near(0, 62), -9, INK.dim, RANK.floor);
}
