// From metres to pixels and back. All three views are one parallel projection, so a sphere is always a circle
// and nothing is ever behind the camera, however large the world.

/** @import { Xyz } from "../protocol.js" */
import { clamp } from "../numbers.js";

/** Yaw and pitch, in radians. */
export const VIEWS = { "3D": [-0.2, 0.54], Plan: [0, Math.PI / 2], Elevation: [0, 0] };
/** What the buttons over the canvas take of it. */
export const MARGIN = { top: 84, bottom: 56, side: 30 };
const ZOOM = { least: 1e-5, most: 30 };
/** Seen from lower than this, the floor is too thin to drag along. */
const LEAST_FLOOR_PITCH = 0.3;

/** @param {Xyz} a @param {Xyz} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @param {Xyz} a @param {Xyz} b @param {number} times @returns {Xyz} */
export const add = (a, b, times = 1) => [a[0] + b[0] * times, a[1] + b[1] * times, a[2] + b[2] * times];

class Camera {
  /** @type {keyof typeof VIEWS} */
  view = "3D";
  width = 1;
  height = 1;
  yaw = 0;
  pitch = 0;
  /** Pixels to a metre. */
  scale = 1;
  /** Where the listener is drawn. */
  x = 0;
  y = 0;
  /** @type {Xyz} */ right = [1, 0, 0];
  /** @type {Xyz} */ ahead = [0, 1, 0];
  /** @type {Xyz} */ up = [0, 0, 1];
  /** @type {Xyz} */ toward = [0, -1, 0];
  /** Whether the user has left the framing as it was fitted. */
  fitted = true;
  #fittedScale = 1;

  /** @param {number} yaw @param {number} pitch */
  turn(yaw, pitch) {
    this.yaw = yaw;
    this.pitch = clamp(pitch, 0, Math.PI / 2);
    const [sin, cos] = [Math.sin(this.pitch), Math.cos(this.pitch)];
    this.right = [Math.cos(yaw), Math.sin(yaw), 0];
    this.ahead = [-Math.sin(yaw), Math.cos(yaw), 0];
    this.up = add([0, 0, cos], this.ahead, sin);
    this.toward = add([0, 0, sin], this.ahead, -cos);
  }

  /** Frames these places, and the floor to a radius round the listener. @param {Xyz[]} places @param {number} radius */
  fit(places, radius) {
    const rim = [this.right, this.ahead].flatMap((axis) => [radius, -radius].map((by) => add([0, 0, 0], axis, by)));
    const [across, along] = [this.right, this.up].map((axis) => {
      const reach = [...places, ...rim].map((place) => dot(place, axis));
      const [least, most] = [Math.min(...reach), Math.max(...reach)];
      return { middle: (least + most) / 2, size: Math.max(most - least, 0.5) };
    });
    const [width, height] = [this.width - 2 * MARGIN.side, this.height - MARGIN.top - MARGIN.bottom];
    this.scale = this.#fittedScale = Math.max(0.88 * Math.min(width / across.size, height / along.size), 1e-6);
    this.x = this.width / 2 - across.middle * this.scale;
    this.y = MARGIN.top + height / 2 + along.middle * this.scale;
    this.fitted = true;
  }

  get magnification() {
    return this.scale / this.#fittedScale;
  }

  /** Inward it keeps a point of the screen still. Outward it keeps the listener, who would soon be lost.
   * @param {number} factor */
  zoom(factor, x = this.x, y = this.y) {
    const by = clamp(this.magnification * factor, ZOOM.least, ZOOM.most) / this.magnification;
    if (this.magnification > 1) this.pan((this.x - x) * (by - 1), (this.y - y) * (by - 1));
    this.scale *= by;
    this.fitted = false;
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.x += dx;
    this.y += dy;
    this.fitted = false;
  }

  /** @param {Xyz} place */
  project(place) {
    return { x: this.x + dot(place, this.right) * this.scale, y: this.y - dot(place, this.up) * this.scale };
  }

  /** Projects a place, but holds it at the edge if it is out of view. @param {Xyz} place */
  pin(place) {
    const at = this.project(place);
    const halfWidth = this.width / 2 - MARGIN.side;
    const halfHeight = (this.height - MARGIN.top - MARGIN.bottom) / 2;
    const [dx, dy] = [at.x - this.width / 2, at.y - MARGIN.top - halfHeight];
    const over = Math.max(Math.abs(dx) / halfWidth, Math.abs(dy) / halfHeight, 1);
    return { x: at.x - dx + dx / over, y: at.y - dy + dy / over, bearing: over > 1 ? Math.atan2(dy, dx) : null };
  }

  get seesFloor() {
    return this.pitch >= LEAST_FLOOR_PITCH;
  }

  /** Moves a place to a point of the screen, along the floor or else up and down.
   * @param {Xyz} place @param {number} x @param {number} y @param {boolean} lift */
  carry(place, x, y, lift) {
    const from = this.project(place);
    const upright = !this.seesFloor || (lift && Math.cos(this.pitch) > LEAST_FLOOR_PITCH);
    /** @type {Xyz} */
    const axis = upright ? [0, 0, 1] : this.ahead;
    const across = add(place, this.right, (x - from.x) / this.scale);
    return add(across, axis, (from.y - y) / this.scale / dot(axis, this.up));
  }
}

export const camera = new Camera();
