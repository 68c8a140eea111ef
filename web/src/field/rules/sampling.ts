/** The draws that a device repeats. Each does the server's arithmetic, in the server's order. */

/** As sampling/systematic.py: which units the points start, start + 1, ... hit. */
export function systematic(probabilities: readonly number[], start: number): boolean[] {
  const selected = probabilities.map((each) => each >= 1);
  const units: { at: number; end: number }[] = [];
  let sum = 0;
  probabilities.forEach((each, at) => {
    if (each <= 0 || each >= 1) return;
    sum += each;
    units.push({ at, end: sum });
  });
  const total = Math.abs(sum - Math.round(sum)) < 1e-7 ? Math.round(sum) : sum;
  let next = 0;
  for (let step = 0; step < Math.ceil(total - start); step++) {
    while (next < units.length - 1 && (units[next]?.end ?? 0) <= start + step) next++;
    selected[units[next]?.at ?? 0] = true;
  }
  return selected;
}

export const sumOf = (counts: readonly number[]): number => counts.reduce((a, b) => a + b, 0);

/** As `select_part`: the part, from 1, whose running total first passes the start. */
export function drawPart(counts: readonly number[], start: number): number {
  const total = sumOf(counts);
  return 1 + counts.findIndex((_, at) => start < sumOf(counts.slice(0, at + 1)) / total);
}

/** As sampling/doors.py: the turn, from 0, of each door in walking order. */
export function doorTurns(count: number, take: number, start: number): number[] {
  const size = Math.min(take, count);
  const first = (nth: number) => Math.floor((nth * count) / size);
  const shift = Math.floor(start * count);
  const turns = new Array<number>(count);
  for (let round = 0, turn = 0; turn < count; round++) {
    for (let nth = 0; nth < size; nth++) {
      const place = first(nth) + round;
      if (place < first(nth + 1)) turns[(place + shift) % count] = turn++;
    }
  }
  return turns;
}

/** As `joined_turns`: doors that are found later share the `among` turns that were given. */
export function joinedTurns(turns: readonly number[], among: number, shift: number): number[] {
  return turns.map((turn) => Math.floor((turn * among + Math.floor(shift * among)) / turns.length));
}

export interface Turn {
  readonly turn: number;
  readonly failed: boolean;
  readonly tried: boolean;
}

/** As `last_open_turn`: the doors up to it are enough for the take, with all that were tried. */
export function lastOpenTurn(doors: readonly Turn[], take: number): number {
  const turns = (some: readonly Turn[]) => some.map((each) => each.turn);
  const hopeful = turns(doors.filter((each) => !each.failed)).sort((a, b) => a - b);
  const last = hopeful[take - 1];
  if (last === undefined) return Math.max(-1, ...turns(doors));
  return Math.max(last, ...turns(doors.filter((each) => each.tried)));
}
