/** Drawing a location's dwellings on the spot, as `select_dwellings` does on the server. */

import type { Segment, Submission } from "./bundle.ts";
import { atTheInterval, type Drawn } from "./drawn.ts";
import { givenParts } from "./listing-checks.ts";
import type { Stamp } from "./making.ts";
import { Refusal } from "./refusals.ts";
import { doorTurns } from "./sampling.ts";
import { type InPart, partOf, splitProbability } from "./segments.ts";
import { type Door, type DrawPlan, dwellingCode } from "./spot.ts";
import { append, type Step, type Work } from "./state.ts";
import { openDoors } from "./walks.ts";

export interface DrawData {
  readonly segments: readonly (InPart & { code: string; listed: number; after?: string })[];
  readonly dwellings: readonly Drawn[];
}

function rateIn(plan: DrawPlan, segment: Segment, listed: number): number {
  const own = plan.segments[segment.code];
  if (plan.take || !own) return Math.min(1, (plan.take ?? 0) / Math.max(listed, 1));
  return Math.min(1, own.top_rate / (own.chance * splitProbability(segment)));
}

/** A segment's dwellings in walking order, each with its segment's rate. */
function candidatesOf(work: Work, plan: DrawPlan, segment: Segment): Drawn[] {
  const count = work.counts.get(segment.code);
  const probability = rateIn(plan, segment, count ?? segment.dwellings.length);
  if (count === undefined) {
    return segment.dwellings.map((each) => ({ code: each.code, probability, ...givenParts(each) }));
  }
  return Array.from({ length: count }, (_, at) => ({
    code: dwellingCode(segment.code, at + 1),
    probability,
  }));
}

function inTurn(plan: DrawPlan, segment: string, doors: readonly Drawn[]): Drawn[] {
  const turns = doorTurns(doors.length, plan.take ?? 0, plan.segments[segment]?.start ?? 0);
  return doors.map((each, at) => ({ ...each, probability: 1, turn: turns[at] }));
}

/** Show the cases only once this is stored: a location is drawn once. */
export function makeDraw(work: Work, location: string, stamp: Stamp): Submission<DrawData> {
  const toDraw = work.toDraw.get(location);
  if (!toDraw) throw new Refusal("already_drawn", { code: location });
  const plan = toDraw.draw;
  if (!plan) throw new Refusal("not_on_the_spot");
  const own = toDraw.segments.map(({ code }) => {
    const segment = work.segments.get(code);
    if (!segment?.listed_at) {
      throw new Refusal(toDraw.counted ? "count_missing" : "listing_incomplete", { code });
    }
    return { segment, code, candidates: candidatesOf(work, plan, segment) };
  });
  const dwellings = plan.in_turn
    ? own.flatMap(({ code, candidates }) => inTurn(plan, code, candidates))
    : atTheInterval(
        plan,
        own.flatMap((each) => each.candidates),
      );
  const segments = own.map(({ segment, code, candidates }) => {
    const after = work.lastChange.get(code);
    return { code, ...partOf(segment), listed: candidates.length, ...(after ? { after } : {}) };
  });
  return { ...stamp, kind: "draw", case: segments[0]?.code ?? "", data: { segments, dwellings } };
}

/** Once the server has drawn the location, its cases are the ones that count. */
export const showDraw: Step<DrawData> = (work, submission) => {
  const location = work.segments.get(submission.case)?.location ?? "";
  const plan = work.toDraw.get(location)?.draw;
  if (!work.toDraw.delete(location)) return;
  const { segments, dwellings } = submission.data;
  for (const { code: segment, listed } of segments) {
    const area = work.segments.get(segment);
    const lines = new Map(area?.dwellings.map((each) => [each.code, each.line]));
    const deck = plan?.decks[plan.segments[segment]?.deck ?? -1];
    const doors = dwellings.flatMap((drawn, rank): Door | [] => {
      const { code, turn, subsamples } = drawn;
      if (!code.startsWith(`${segment}-D`)) return [];
      const line = lines.get(code) ?? Number(code.slice(segment.length + 2));
      const card = deck?.[turn === undefined ? rank : line - 1];
      // Work at it comes after the draw.
      append(work.made, code, submission);
      const address = givenParts(drawn);
      return { code, line, turn: turn ?? 0, walk: 1, state: "waiting", card, subsamples, address };
    });
    const take = plan?.in_turn ? plan.take : null;
    const rate = plan && area ? rateIn(plan, area, listed) : 1;
    const first = doors.filter((each) => !take || each.turn < take).map((each) => each.line);
    work.walks.set(segment, {
      location,
      take,
      count: work.counts.has(segment) ? listed : null,
      reach: listed,
      start: first.length ? Math.min(...first) : null,
      interval: 1 / rate,
      rate,
      last_walk: 1,
      turns: listed,
      further: plan?.segments[segment]?.further ?? [],
      altered: false,
      has_more: false,
      doors,
    });
    work.lastChange.set(segment, submission.id);
    openDoors(work, segment, submission.at);
  }
};
