// Lines between neighbouring speakers, without which the eye cannot tell an array's shape in 3D.

/** @import { Show, Xyz } from "../protocol.js" */

const NEIGHBOURS = 8;

/** @param {Xyz} a @param {Xyz} b */
const squared = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;

/** Two main speakers are joined if no other is in or near the ball between them: a Gabriel graph.
 * @param {Show} show */
export function wiresOf(show) {
  const mains = show.speakers.flatMap(({ role, xyz }, index) => (role === "main" ? [{ xyz, index }] : []));
  return mains.flatMap((from) => {
    const others = mains.map((to) => ({ to, span: squared(from.xyz, to.xyz) })).filter(({ span }) => span > 0);
    const near = others.sort((a, b) => a.span - b.span).slice(0, NEIGHBOURS);
    const clear = near.filter(({ to, span }, rank) =>
      near.slice(0, rank).every((other) => other.span + squared(other.to.xyz, to.xyz) > 1.05 * span),
    );
    return clear.filter(({ to }) => to.index > from.index).map(({ to }) => [from.index, to.index]);
  });
}
