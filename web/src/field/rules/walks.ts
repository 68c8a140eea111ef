/** The doors of a drawn segment: which are open, their addresses, and what the walk finds. */

import type { Address, Case, Submission } from "./bundle.ts";
import { type Drawn, drawFurther, withFurther } from "./drawn.ts";
import { checkedLine, givenParts } from "./listing-checks.ts";
import { type Stamp, submissionOf } from "./making.ts";
import { Refusal } from "./refusals.ts";
import { lastOpenTurn, sumOf } from "./sampling.ts";
import { change, checkCount } from "./segments.ts";
import { type Door, NO_ADDRESS, type Walk } from "./spot.ts";
import { append, type Step, type Work } from "./state.ts";
import { checkedText } from "./values.ts";

export interface WalkData {
  readonly found: number;
  readonly was: number;
  readonly reason: string;
  /** The doors that the device drew, among the places past `reach`. */
  readonly dwellings?: readonly Drawn[];
  readonly reach?: number;
}

export type AddressData = Partial<Address> & { readonly correction?: true };

const LONGEST_REASON = 500;
const OF_A_SEGMENT = /^((.+)-D\d+)(?:-P\d+)?$/;

function isInterviewed(work: Work, code: string): boolean {
  const outcome = work.cases.get(code)?.outcome;
  const ending = work.codebook.stages[0]?.dispositions.find((each) => each.code === outcome);
  return ending?.aapor === "I" || ending?.aapor === "P";
}

function hasFailed(work: Work, door: Door): boolean {
  const own = work.cases.get(door.code);
  return own ? own.outcome !== "" && !isInterviewed(work, door.code) : door.state === "failed";
}

const areThere = (walk: Walk): Door[] =>
  walk.doors.filter((each) => walk.count === null || each.line <= walk.count);

/** A door that the server has opened stays open: others may be working at it. */
export function doorsOpen(work: Work, walk: Walk): Door[] {
  const { take } = walk;
  const doors = areThere(walk);
  if (take === null) return doors;
  const open = [...new Set(doors.map((each) => each.walk))].flatMap((number) => {
    const own = doors.filter((each) => each.walk === number);
    const turns = own.map((each) => ({
      turn: each.turn,
      failed: hasFailed(work, each),
      tried: each.tried ?? each.state !== "waiting",
    }));
    const last = lastOpenTurn(turns, take);
    return own.filter((each) => each.turn <= last);
  });
  return open.sort((a, b) => a.line - b.line);
}

function newCase(work: Work, segment: string, walk: Walk, door: Door, at: string): Case {
  return {
    ...NO_ADDRESS,
    ...door.address,
    code: door.code,
    location: walk.location,
    segment,
    place: walk.count === null ? "" : `#${door.line}`,
    subsamples: door.subsamples ?? [],
    interviewer: work.rules.role === "interviewer" ? work.rules.user : null,
    released_at: at,
    open: true,
    interim: null,
    appointment: null,
    outcome: "",
    screened_at: null,
    converted: false,
    review: "",
    review_note: "",
    version: 1,
  };
}

/** Make the cases that the take needs, and take away those that it no longer does. */
export function openDoors(work: Work, segment: string, at: string): void {
  const walk = work.walks.get(segment);
  if (!walk) return;
  const open = new Set(doorsOpen(work, walk));
  for (const door of walk.doors) {
    if (!open.has(door)) work.cases.delete(door.code);
    else if (!work.cases.has(door.code)) {
      const known =
        door.state === "waiting"
          ? newCase(work, segment, walk, door, at)
          : work.bundle.cases.find((each) => each.code === door.code);
      if (known) work.cases.set(door.code, known);
      if (door.card) work.cards.set(door.code, door.card);
    }
  }
}

/** Shows a submission. Its door is open first, whatever the server has heard of since. */
export function atItsDoor(work: Work, { case: named, at }: Submission, show: () => void): void {
  const [, code, segment = ""] = OF_A_SEGMENT.exec(named) ?? [];
  const walk = work.walks.get(segment);
  if (walk) {
    const doors = walk.doors.map((each): Door => {
      return each.code === code ? { ...each, tried: true } : each;
    });
    work.walks.set(segment, { ...walk, doors });
    if (!work.cases.has(code ?? "")) openDoors(work, segment, at);
  }
  show();
  if (walk?.take) openDoors(work, segment, at);
}

/** Whether there are doors that only the server can give, at the next sync. */
export function awaitsDoors(work: Work, walk: Walk): boolean {
  const usedUp = walk.has_more && doorsOpen(work, walk).length === areThere(walk).length;
  return usedUp || (walk.count ?? 0) > walk.reach;
}

export const interviewsIn = (work: Work, walk: Walk): number =>
  walk.doors.filter((each) => isInterviewed(work, each.code)).length;

/** As `Walk.goal` on the server: a second walk has a take of its own. */
export function goalOf(walk: Walk): number {
  const [doors, take] = [areThere(walk), walk.take ?? 0];
  const numbers = [...new Set(doors.map((each) => each.walk))];
  const sizes = numbers.map((number) => doors.filter((each) => each.walk === number).length);
  return sizes.length > 1 ? sumOf(sizes.map((size) => Math.min(take, size))) : take;
}

function isWorked(work: Work, door: Door): boolean {
  const own = work.cases.get(door.code);
  const hasWork = own?.outcome || own?.street || own?.description || own?.interim;
  return Boolean(door.tried || door.state === "failed" || hasWork);
}

/** The walk ended at another number than the count. */
export function makeWalk(
  work: Work,
  code: string,
  found: number,
  why: string,
  stamp: Stamp,
): Submission<WalkData> {
  const walk = work.walks.get(code);
  if (!walk || walk.count === null) throw new Refusal("no_walk", { code });
  checkCount(found);
  if (found === walk.count) throw new Refusal("same_count", { count: found });
  const reason = checkedText(why, LONGEST_REASON, "reason");
  if (!reason) throw new Refusal("walk_reason_needed");
  const reached = areThere(walk).find((door) => door.line > found && isWorked(work, door));
  if (reached) throw new Refusal("door_was_reached", { code: reached.code, found });
  const dwellings = drawFurther(code, walk, found);
  const drawn = dwellings && { dwellings, reach: walk.reach };
  return change(work, "walk", code, stamp, { found, was: walk.count, reason, ...drawn });
}

export const showWalk: Step<WalkData> = (work, submission) => {
  const { id, at, case: code, data } = submission;
  const before = work.walks.get(code);
  if (before?.count !== data.was) return;
  let walk = before;
  if (data.dwellings && data.reach === walk.reach) {
    walk = withFurther(walk, data.found, data.dwellings);
  }
  // The server closes the untried doors that others now take the place of.
  const doors = walk.doors.map((door): Door => {
    const isUntried = door.state === "open" && work.cases.has(door.code) && !isWorked(work, door);
    return isUntried ? { ...door, tried: false } : door;
  });
  walk = { ...walk, doors, count: data.found };
  const added = areThere(walk).filter((each) => each.line > data.was);
  // Work at them comes after this.
  for (const door of added) append(work.made, door.code, submission);
  const first = before.doors.filter((each) => !walk.take || each.turn < walk.take);
  const altered = walk.altered || added.length > 0 || first.some((x) => x.line > data.found);
  work.walks.set(code, { ...walk, altered });
  work.lastChange.set(code, id);
  openDoors(work, code, at);
};

/** The address of a counted dwelling, as the walk reaches it. */
export function makeAddress(
  work: Work,
  code: string,
  typed: Partial<Address>,
  stamp: Stamp,
): Submission<AddressData> {
  const door = work.cases.get(code);
  if (!door?.place) throw new Refusal("address_is_listed", { code });
  const correction = door.street || door.description ? { correction: true as const } : {};
  const data = { ...givenParts(checkedLine(typed)), ...correction };
  return submissionOf(work, door, "address", stamp, data);
}

export const showAddress: Step<AddressData> = (work, { case: code, data }) => {
  const door = work.cases.get(code);
  if (door) work.cases.set(code, { ...door, ...NO_ADDRESS, ...givenParts(data) });
};
