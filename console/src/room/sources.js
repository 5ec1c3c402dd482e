// The sources, and the beams to the speakers that carry them.

/** @import { Frame, Settings, Show } from "../protocol.js" */
/** @import { Labels, Pen, Point } from "./paint.js" */
import { metres } from "../numbers.js";
import { INK, nodeColour, sourceColour } from "../palette.js";
import { sourceName, state } from "../store.js";
import { camera } from "./camera.js";
import { placeOf } from "./moves.js";
import { arrow, circle, FONT, fill, line, RANK, stroke } from "./paint.js";

/** With more sources than this they are drawn small, and only the chosen one has its name and all its beams. */
const CROWD = 24;
const MOST_BEAMS = 200;

/** A wedge, which cannot be taken for a wire.
 * @param {Pen} pen @param {Point} from @param {Point} to @param {number} halfWidth */
function beam(pen, from, to, halfWidth) {
  const bearing = Math.atan2(to.y - from.y, to.x - from.x);
  const [dx, dy] = [-halfWidth * Math.sin(bearing), halfWidth * Math.cos(bearing)];
  pen.beginPath();
  line(pen, { x: from.x + dx, y: from.y + dy }, to);
  pen.lineTo(from.x - dx, from.y - dy);
}

/** @param {Pen} pen @param {Point[]} speakers @param {Show} show @param {Settings} settings @param {Frame} frame */
export function drawRoutes(pen, speakers, show, settings, frame) {
  const share = Math.ceil(MOST_BEAMS / show.sources.length);
  for (const [index, { id }] of show.sources.entries()) {
    const [place, set, chosen] = [placeOf(index), settings.sources[index], id === state.source];
    if (!chosen && (!place || !set.playing || set.mute)) continue;
    const at = place && camera.pin(place);
    for (const [speaker, gain] of frame.routes[index].slice(0, chosen ? undefined : share)) {
      const [to, strength] = [speakers[speaker], Math.min(gain, 1)];
      const colour = nodeColour(show.speakers[speaker].node);
      if (at) {
        beam(pen, at, to, (chosen ? 1.5 : 0.8) + (chosen || show.sources.length <= CROWD ? 6 : 1) * strength);
        fill(pen, colour, chosen ? 0.35 + 0.5 * strength : (state.source === null ? 0.6 : 0.35) * strength);
      } else {
        circle(pen, to, 18);
        stroke(pen, colour, 1 + 3 * strength);
      }
    }
  }
}

/** @param {Pen} pen @param {Labels} labels @param {Show} show @param {Settings} settings @param {boolean} focused */
export function drawSources(pen, labels, show, settings, focused) {
  const crowded = show.sources.length > CROWD;
  const last = show.sources.findIndex(({ id }) => id === state.source);
  pen.font = `700 ${crowded ? 9 : 13}px ${FONT}`;
  for (const index of [...show.sources.keys()].sort((a, b) => Number(a === last) - Number(b === last))) {
    const [place, set, chosen] = [placeOf(index), settings.sources[index], index === last];
    if (!place) continue;
    const [at, colour, radius] = [camera.pin(place), sourceColour(index), crowded && !chosen ? 9.5 : 15];
    if (at.bearing !== null) arrow(pen, at, at.bearing, radius);
    else if (camera.view === "3D" && (chosen || !crowded)) {
      // A stalk down to ear height, or up to it, tells high from far.
      const foot = camera.project([place[0], place[1], 0]);
      pen.beginPath();
      pen.ellipse(foot.x, foot.y, 6, 6 * Math.sin(camera.pitch), 0, 0, 2 * Math.PI);
      line(pen, foot, at);
      stroke(pen, INK.dim, 1, 0.55);
    }
    if (chosen) {
      // It is the last to be drawn.
      pen.font = `700 13px ${FONT}`;
      circle(pen, at, radius + 6);
      fill(pen, colour, 0.2);
      stroke(pen, focused ? "#7cc4ff" : colour, focused ? 4 : 1);
    }
    const sounding = set.playing && !set.mute;
    circle(pen, at, radius);
    // A crowd of white discs would outshine the speakers.
    fill(pen, !sounding ? INK.grid : crowded && !chosen && !set.colour ? "#a9b4c4" : colour);
    stroke(pen, sounding ? INK.back : INK.dim, 1.5);
    const [red, green, blue] = set.colour ?? [255, 255, 255];
    pen.fillStyle = sounding && 0.3 * red + 0.6 * green + 0.1 * blue > 110 ? INK.back : INK.text;
    pen.fillText(String(show.sources[index].id), at.x, at.y + 0.5, 1.7 * radius);
    labels.avoid(at, radius);
    if (crowded && !chosen) continue;
    const name = sourceName(index) + (at.bearing === null ? "" : ` · ${metres(Math.hypot(...place))}`);
    labels.add(name, at, radius + (chosen ? 7 : 2), sounding ? INK.text : INK.dim, chosen ? RANK.chosen : RANK.source);
  }
}
