// Numbers, and how they are written.

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** The least of 1, 2, 5, 10, 20… that is no less than a value. @param {number} value */
export function roundStep(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((step) => step * decade >= value) ?? 10);
}

/** How much of a meter a level fills, from 0 to 1. @param {number} dbfs */
export const fullness = (dbfs) => clamp(1 + dbfs / 60, 0, 1);

/** @param {number} value @param {number} places */
export function signed(value, places) {
  const size = Math.abs(value).toFixed(places);
  return Number(size) === 0 ? size : (value < 0 ? "−" : "+") + size;
}

/** @param {number} db */
export const decibels = (db) => (db <= -120 ? "−∞ dB" : `${signed(db, 1)} dB`);

/** @param {number} m */
export const metres = (m) => (m >= 1000 ? `${Number((m / 1000).toFixed(1))} km` : `${Number(m.toPrecision(3))} m`);

/** @param {number} number @param {string} noun */
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} seconds */
export function clock(seconds) {
  const [h, m, s] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  return [...(h ? [h] : []), m, s].map((part, index) => String(part).padStart(index ? 2 : 1, "0")).join(":");
}

/** Azimuth, leftward, and elevation, in degrees. @param {import("./protocol.js").Xyz} place */
export function angles([x, y, z]) {
  return [Math.atan2(-x, y), Math.atan2(z, Math.hypot(x, y))].map((radians) => (radians * 180) / Math.PI);
}
