/** Dwellings as a draw gives them, and the draw of those that a walk finds past its count. */

import type { Address } from "./bundle.ts";
import { doorTurns, joinedTurns, systematic } from "./sampling.ts";
import { type Door, type DrawPlan, dwellingCode, type Walk } from "./spot.ts";

export interface Drawn extends Partial<Address> {
  readonly code: string;
  readonly probability: number;
  readonly turn?: number;
  readonly subsamples?: readonly string[];
}

export function atTheInterval(
  plan: Pick<DrawPlan, "start" | "subsamples">,
  candidates: readonly Drawn[],
): Drawn[] {
  const rates = candidates.map((each) => each.probability);
  const taken = systematic(rates, plan.start);
  return candidates
    .filter((_, at) => taken[at])
    .map((each, rank) => {
      const marks = plan.subsamples.filter(({ one_in, start }) => rank % one_in === start);
      return marks.length ? { ...each, subsamples: marks.map(({ name }) => name) } : each;
    });
}

/** Sharing the turns of fewer doors would open most of them at once. */
const isAnotherWalk = (walk: Walk, found: number): boolean =>
  walk.take !== null && found - walk.reach > walk.turns;

/** As `_draw_further` on the server. Null if there are no new places, or no start for them. */
export function drawFurther(segment: string, walk: Walk, found: number): Drawn[] | null {
  const [[plan], number] = [walk.further, found - walk.reach];
  if (!plan || number <= 0) return null;
  const probability = walk.take ? 1 : Math.min(1, walk.rate, (plan.take ?? number) / number);
  const doors = Array.from({ length: number }, (_, at) => ({
    code: dwellingCode(segment, walk.reach + at + 1),
    probability,
  }));
  if (!walk.take) return atTheInterval(plan, doors);
  const own = doorTurns(number, walk.take, plan.start);
  const turns = isAnotherWalk(walk, found) ? own : joinedTurns(own, walk.turns, plan.shift);
  return doors.map((each, at) => ({ ...each, turn: turns[at] }));
}

export function withFurther(walk: Walk, found: number, drawn: readonly Drawn[]): Walk {
  const [plan, ...further] = walk.further;
  const own = isAnotherWalk(walk, found)
    ? { last_walk: walk.last_walk + 1, turns: found - walk.reach }
    : walk;
  const added = drawn.map(({ code, turn = 0, subsamples }, rank): Door => {
    const [line, card] = [Number(code.split("-D").at(-1)), plan?.cards[rank]];
    return { code, line, turn, walk: own.last_walk, state: "waiting", card, subsamples };
  });
  return { ...walk, ...own, reach: found, further, doors: [...walk.doors, ...added] };
}
