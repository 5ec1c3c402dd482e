// The keyboard in the room. Each source has an unseen button inside the canvas, for Tab and for screen readers.

/** @import { Xyz } from "../protocol.js" */
import { el, write } from "../dom.js";
import { on, set, sourceName, state } from "../store.js";
import { add, camera } from "./camera.js";
import { move, placeOf } from "./moves.js";

const STEP_PX = 12;
const SHIFT_STEPS = 5;

/** @param {string} key @returns {[Xyz, number] | undefined} */
function directionOf(key) {
  /** @type {Xyz} */
  const up = [0, 0, 1];
  const away = camera.seesFloor ? camera.ahead : up;
  /** @type {Record<string, [Xyz, number]>} */
  const directions = {
    ArrowRight: [camera.right, 1],
    ArrowLeft: [camera.right, -1],
    ArrowUp: [away, 1],
    ArrowDown: [away, -1],
    PageUp: [up, 1],
    PageDown: [up, -1],
  };
  return directions[key];
}

/** @param {HTMLElement} canvas @param {() => void} redraw */
export function watchKeys(canvas, redraw) {
  /** @type {{ element: HTMLElement, id: number, index: number }[]} */
  let handles = [];
  on(["show"], () => {
    const focused = handles.find(({ element }) => element === document.activeElement)?.id;
    handles = (state.show?.sources ?? []).flatMap(({ id, kind }, index) => {
      if (kind !== "point") return [];
      const element = el("button");
      element.addEventListener("focus", () => set("source", id));
      element.addEventListener("blur", redraw);
      element.addEventListener("keydown", (event) => {
        const [direction, place] = [directionOf(event.key), placeOf(index)];
        if (!direction || !place || event.altKey || event.metaKey) return;
        event.preventDefault();
        const metres = ((event.shiftKey ? SHIFT_STEPS : 1) * STEP_PX) / camera.scale;
        move(id, add(place, direction[0], direction[1] * metres), false);
        redraw();
      });
      return [{ element, id, index }];
    });
    canvas.replaceChildren(...handles.map(({ element }) => element));
    handles.find(({ id }) => id === focused)?.element.focus();
  });
  on(["settings"], () => {
    for (const { element, id, index } of handles) write(element, `Move source ${id}, ${sourceName(index)}`);
  });
  // So the arrows go on from a click.
  canvas.addEventListener("click", () => handles.find(({ id }) => id === state.source)?.element.focus());
}
