/** Phones with the app's own storage, rules and sync. tests/driven_phones.py says what each does. */

import "fake-indexeddb/auto";
import { createInterface } from "node:readline";
import type { Paradata } from "../src/device/paradata.ts";
import { Device } from "../src/field/keeping/device.ts";
import type { Field } from "../src/field/keeping/field.ts";
import { makeAnswers } from "../src/field/rules/answers.ts";
import type { Bundle, Submission } from "../src/field/rules/bundle.ts";
import { makeDraw } from "../src/field/rules/drawing.ts";
import { addLines, lockListing } from "../src/field/rules/listing.ts";
import { formsDue, stagesDue } from "../src/field/rules/needs.ts";
import { makeOutcome } from "../src/field/rules/outcomes.ts";
import { makeScreener } from "../src/field/rules/screeners.ts";
import { makeSplit } from "../src/field/rules/segments.ts";
import { personsOf } from "../src/field/rules/state.ts";
import { projector } from "../src/field/rules/work.ts";
import { PASSCODE } from "./field-server.ts";

type Call<Result> = (...given: unknown[]) => Result;

const MAKERS = {
  addLines,
  lockListing,
  makeAnswers,
  makeDraw,
  makeOutcome,
  makeScreener,
  makeSplit,
};

class Phone {
  time = 0;
  private field!: Field;
  private readonly project = projector();

  private get work() {
    return this.project(this.field.bundle as unknown as Bundle, this.field.submissions);
  }

  async setUp(site: string, code: string) {
    const device = await Device.open({
      ...{ database: crypto.randomUUID(), rounds: 1 },
      now: () => this.time,
      alone: (_name, task) => task(),
      fetch: (address, asked) => fetch(site + address, asked),
    });
    this.field = await device.setUp(code, PASSCODE, "Node");
  }

  async sync() {
    await this.field.sync();
    const { problem, entries } = this.field;
    return { problem: problem?.word ?? null, left: entries.length };
  }

  async make(name: keyof typeof MAKERS, given: unknown[], paradata: Paradata | null) {
    const made = (MAKERS[name] as Call<Submission>)(this.work, ...given, this.field.stamp());
    await this.field.submit({ ...made, ...(paradata && { paradata }) });
  }

  shown(part: "cases" | "segments") {
    return Object.fromEntries(this.work[part]);
  }

  /** For each person selected in a dwelling: their line, and their stages and forms to do. */
  due(code: string) {
    const { work } = this;
    return personsOf(work, code).map((person) => ({
      code: person.code,
      line: work.rosters.get(code)?.members.find((each) => each.person === person.code)?.line,
      stages: stagesDue(work, person).map((each) => each.name),
      forms: formsDue(work, person),
    }));
  }
}

const phones = new Map<string, Phone>();
for await (const line of createInterface({ input: process.stdin })) {
  const [user, time, name, ...given] = JSON.parse(line) as [string, number, "sync", ...unknown[]];
  const phone = phones.get(user) ?? new Phone();
  phones.set(user, Object.assign(phone, { time }));
  try {
    const value = await (phone[name] as Call<unknown>)(...given);
    console.log(JSON.stringify({ value: value ?? null }));
  } catch (error) {
    console.log(JSON.stringify({ error: `${JSON.stringify(error)} ${(error as Error).stack}` }));
  }
}
process.exit();
