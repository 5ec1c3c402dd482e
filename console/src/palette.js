// The colours that are painted from script. No node is red, which is kept for trouble.

import { state } from "./store.js";

export const INK = {
  back: "#0b0e13",
  grid: "#1c2430",
  wire: "#2c3748",
  dim: "#8b97a9",
  text: "#e9edf4",
  bad: "#ff5d5d",
};

const NODES = ["#4cc9f0", "#ffb454", "#b69cff", "#5fe0a8", "#f59ad8", "#dbe56a", "#7b9dff", "#d9b99b"];

/** @param {number} index */
export const nodeColour = (index) => NODES[index] ?? `hsl(${40 + ((index * 107.3) % 280)} 70% ${index % 2 ? 62 : 76}%)`;

/** @param {number} index */
export function sourceColour(index) {
  const colour = state.settings?.sources[index]?.colour;
  return colour ? `rgb(${colour.join(" ")})` : INK.text;
}
