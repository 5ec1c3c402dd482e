// Moves sources. One that is being moved is drawn where the hand has it, not where the controller last saw it.

/** @import { Xyz } from "../protocol.js" */
import { sendLatest } from "../link.js";
import { on, state } from "../store.js";

/** How long the controller may take to catch up. */
const ECHO_MS = 400;

/** @type {Map<number, { xyz: Xyz, until: number }>} */
const moved = new Map();

/** @param {number} id @param {Xyz} xyz @param {boolean} held Whether a pointer keeps it there. */
export function move(id, xyz, held) {
  moved.set(id, { xyz, until: held ? Infinity : performance.now() + ECHO_MS });
  sendLatest(`move ${id}`, { type: "move", id, xyz });
}

/** @param {number} id */
export function release(id) {
  const last = moved.get(id);
  if (last) last.until = performance.now() + ECHO_MS;
}

/** @param {number} index @returns {Xyz | null} */
export function placeOf(index) {
  const last = moved.get(state.show?.sources[index]?.id ?? -1);
  return last && last.until > performance.now() ? last.xyz : (state.frame?.places[index] ?? null);
}

// An orbit goes on from each move, and would carry a source out from under a finger that is still.
on(["frame"], () => {
  for (const [id, { xyz, until }] of moved) {
    const seen = state.frame?.places[state.show?.sources.findIndex((source) => source.id === id) ?? -1];
    if (until === Infinity && seen?.some((metres, axis) => Math.abs(metres - xyz[axis]) > 0.002)) move(id, xyz, true);
  }
});
on(["online"], () => moved.clear());
