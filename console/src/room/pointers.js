// Mouse and touch in the room: drag a source, tap a speaker, orbit or pan, and pinch or scroll to zoom.

/** @import { Xyz } from "../protocol.js" */
/** @import { Point } from "./paint.js" */
import { set, state } from "../store.js";
import { camera } from "./camera.js";
import { move, placeOf, release } from "./moves.js";

const REACH_PX = { mouse: 20, touch: 30 };
const SLACK_PX = 5;
const RADIANS_PER_PX = 0.008;

/** @typedef {{ id: number, place: Xyz, dx: number, dy: number }} Grip `dx` and `dy` keep it from jumping. */

/** @param {Point} a @param {Point} b */
const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** The index of the nearest point within reach, or -1. @param {(Point | null)[]} points @param {PointerEvent} event */
function nearest(points, event) {
  const gaps = points.map((at) => (at ? apart(at, { x: event.offsetX, y: event.offsetY }) : Infinity));
  return gaps.indexOf(Math.min(...gaps, event.pointerType === "mouse" ? REACH_PX.mouse : REACH_PX.touch));
}

/** @param {PointerEvent} event @returns {Grip | null} */
function gripAt(event) {
  const sources = state.show?.sources ?? [];
  const places = sources.map((_, index) => placeOf(index));
  const points = places.map((place) => place && camera.pin(place));
  // The chosen source is drawn on top, so it comes first out of a heap.
  const chosen = nearest(
    points.map((at, index) => (sources[index].id === state.source ? at : null)),
    event,
  );
  const index = chosen >= 0 ? chosen : nearest(points, event);
  const [place, at] = [places[index], points[index]];
  return place && at ? { id: sources[index].id, place, dx: at.x - event.offsetX, dy: at.y - event.offsetY } : null;
}

/** @param {PointerEvent} event */
function tap(event) {
  const speakers = state.show?.speakers ?? [];
  const speaker =
    speakers[
      nearest(
        speakers.map(({ xyz }) => camera.project(xyz)),
        event,
      )
    ];
  if (!speaker) return set("source", null);
  set("speaker", speaker.name);
  set("tab", "Speakers");
}

/** @param {HTMLElement} canvas @param {() => void} redraw */
export function watchPointers(canvas, redraw) {
  /** @type {Map<number, { at: Point, moving: boolean, grip: Grip | null }>} */
  const pointers = new Map();

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const grip = gripAt(event);
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, { at: { x: event.offsetX, y: event.offsetY }, moving: false, grip });
    if (grip) set("source", grip.id);
  });

  canvas.addEventListener("pointermove", (event) => {
    const [pointer, to] = [pointers.get(event.pointerId), { x: event.offsetX, y: event.offsetY }];
    if (!pointer) {
      canvas.classList.toggle("over-source", gripAt(event) !== null);
      return;
    }
    const { at: from, grip } = pointer;
    pointer.moving ||= apart(from, to) > SLACK_PX;
    if (!pointer.moving) return;
    pointer.at = to;
    const [dx, dy] = [to.x - from.x, to.y - from.y];
    const other = [...pointers.values()].find((other) => other !== pointer && !other.grip);
    if (grip) {
      grip.place = camera.carry(grip.place, to.x + grip.dx, to.y + grip.dy, event.shiftKey);
      move(grip.id, grip.place, true);
    } else if (other) {
      other.moving = true;
      camera.pan(dx / 2, dy / 2);
      const factor = Math.max(apart(to, other.at), 1) / Math.max(apart(from, other.at), 1);
      camera.zoom(factor, (to.x + other.at.x) / 2, (to.y + other.at.y) / 2);
    } else if (camera.view === "3D" && !event.shiftKey) {
      camera.turn(camera.yaw - dx * RADIANS_PER_PX, camera.pitch + dy * RADIANS_PER_PX);
    } else camera.pan(dx, dy);
    redraw();
  });

  for (const end of /** @type {const} */ (["pointerup", "pointercancel", "lostpointercapture"])) {
    canvas.addEventListener(end, (event) => {
      const pointer = pointers.get(event.pointerId);
      pointers.delete(event.pointerId);
      if (pointer?.grip) release(pointer.grip.id);
      else if (pointer && !pointer.moving && end === "pointerup") tap(event);
    });
  }

  /** @param {WheelEvent} event */
  const scroll = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    camera.zoom(Math.exp(-0.002 * pixels), event.offsetX, event.offsetY);
    redraw();
  };
  canvas.addEventListener("wheel", scroll, { passive: false });
}
