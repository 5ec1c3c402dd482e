// Strokes that the parts of the room share.

import { INK } from "../palette.js";

/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {{ x: number, y: number }} Point */

export const FONT = "Inter, system-ui, sans-serif";
const LONGEST_LABEL = 24;

/** Adds to the path. @param {Pen} pen @param {Point} from @param {Point} to */
export function line(pen, from, to) {
  pen.moveTo(from.x, from.y);
  pen.lineTo(to.x, to.y);
}

/** Starts a path. @param {Pen} pen @param {Point} at @param {number} radius */
export function circle(pen, at, radius) {
  pen.beginPath();
  pen.arc(at.x, at.y, radius, 0, 2 * Math.PI);
}

/** @param {Pen} pen @param {string} colour */
export function stroke(pen, colour, width = 1, alpha = 1) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.globalAlpha = alpha;
  pen.stroke();
  pen.globalAlpha = 1;
}

/** @param {Pen} pen @param {string} colour */
export function fill(pen, colour, alpha = 1) {
  pen.fillStyle = colour;
  pen.globalAlpha = alpha;
  pen.fill();
  pen.globalAlpha = 1;
}

/** Points off the edge of the view. @param {Pen} pen @param {Point} at @param {number} bearing @param {number} radius */
export function arrow(pen, at, bearing, radius) {
  pen.beginPath();
  for (const [turn, reach] of [
    [-0.36, radius + 3],
    [0, radius + 11],
    [0.36, radius + 3],
  ]) {
    pen.lineTo(at.x + reach * Math.cos(bearing + turn), at.y + reach * Math.sin(bearing + turn));
  }
  fill(pen, INK.text);
}

/** Gathers one picture's labels, and writes those that there is room for, the most important first. */
export class Labels {
  /** @type {{ text: string, at: Point, gap: number, colour: string, rank: number }[]} */
  #wanted = [];
  /** Left, top, right and bottom. @type {number[][]} */
  #taken = [];

  /** @param {string} text @param {Point} at @param {number} gap @param {string} colour @param {number} rank */
  add(text, at, gap, colour, rank) {
    const short = text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text;
    this.#wanted.push({ text: short, at, gap, colour, rank });
  }

  /** @param {Point} at @param {number} radius */
  avoid({ x, y }, radius) {
    this.#taken.push([x - radius, y - radius, x + radius, y + radius]);
  }

  /** @param {Pen} pen @param {number} width */
  write(pen, width) {
    pen.font = `500 12px ${FONT}`;
    pen.strokeStyle = INK.back;
    pen.lineWidth = 3;
    for (const { text, at, gap, colour, rank } of this.#wanted.sort((a, b) => b.rank - a.rank)) {
      const half = pen.measureText(text).width / 2;
      if (at.x < 0 || at.x > width) continue;
      const x = Math.min(Math.max(at.x, half + 6), width - half - 6);
      const boxes = [at.y + gap + 9, at.y - gap - 9].map((y) => [x - half - 2, y - 7, x + half + 2, y + 7]);
      const free = boxes.find(
        (a) => !this.#taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]),
      );
      const box = free ?? (rank >= RANK.chosen ? boxes[0] : null);
      if (!box) continue;
      this.#taken.push(box);
      pen.fillStyle = colour;
      pen.strokeText(text, x, box[1] + 7);
      pen.fillText(text, x, box[1] + 7);
    }
  }
}

/** A chosen thing's label is written even if it covers another. */
export const RANK = { floor: 0, speaker: 1, world: 2, source: 3, chosen: 4 };
