/** A segment that is drawn: its cases or, where the dwellings were counted, its walk. */

import type { Case } from "../../rules/bundle.ts";
import { addressOf } from "../../rules/households.ts";
import { noticesOn } from "../../rules/notices.ts";
import type { Walk } from "../../rules/spot.ts";
import type { Work } from "../../rules/state.ts";
import { awaitsDoors, doorsOpen, goalOf, interviewsIn } from "../../rules/walks.ts";
import type { FieldSay } from "../../words.ts";
import { useFrame } from "../context.ts";
import { Alert } from "../parts.tsx";
import { Go, Notices, Row, supervises } from "./shared.tsx";

export const writtenAddress = (door: Case) => addressOf({ ...door, place: "" });

/** As `Walk.instruction` on the server. */
function instructionOf({ altered, start, interval }: Walk, say: FieldSay): string {
  if (altered) return say("walkAltered");
  if (start === null) return say("walkNone");
  if (interval <= 1) return say("walkEvery");
  const digits = { maximumFractionDigits: 2 };
  return say("walkStart", {
    start,
    interval: interval.toLocaleString(document.documentElement.lang || undefined, digits),
  });
}

function Result({ work, door }: { work: Work; door: Case }) {
  const { stages, contact_results } = work.codebook;
  const ending = stages[0]?.dispositions.find((each) => each.code === door.outcome);
  const result = ending ?? contact_results.find((each) => each.code === door.interim);
  const tone = !ending ? "warn" : ending.aapor === "I" ? "good" : "";
  return result ? <span class={`tag ${tone}`}>{result.label}</span> : null;
}

export function Doors({ work, code }: { work: Work; code: string }) {
  const { say } = useFrame();
  const walk = work.walks.get(code);
  if (walk && (walk.count !== null || walk.take)) return <Walking {...{ work, code, walk }} />;
  const cases = [...work.cases.values()].filter((each) => each.segment === code);
  return (
    <>
      <p class="instruction">{say("drawnCases", { count: cases.length })}</p>
      <ul class="rows">
        {cases.map((door) => (
          <Row key={door.code} to={["case", door.code]}>
            <strong>{addressOf(door)}</strong>
            <small>{door.code}</small>
            <Result {...{ work, door }} />
          </Row>
        ))}
      </ul>
    </>
  );
}

function Walking({ work, code, walk }: { work: Work; code: string; walk: Walk }) {
  const { say } = useFrame();
  const doors = doorsOpen(work, walk).map(({ code, line }) => ({
    line,
    own: work.cases.get(code),
  }));
  const left = doors.filter(({ own }) => own && !own.outcome);
  const next = left.find(({ own }) => !own?.interim) ?? left[0];
  const [count, take] = [interviewsIn(work, walk), goalOf(walk)];
  return (
    <>
      {walk.count !== null && (
        <>
          <p class="quiet">{say("segmentCounted", { count: walk.count })}</p>
          <p class="instruction">{instructionOf(walk, say)}</p>
        </>
      )}
      {take > 0 && (
        <label>
          {say("walkGoal", { count, take })}
          <progress class="walked" value={count} max={take} />
        </label>
      )}
      <Notices of={noticesOn(work, code)} />
      {next?.own ? (
        <section class="card">
          <h2>
            {say("doorNext")}: {say("doorNumber", { line: next.line })}
          </h2>
          {writtenAddress(next.own) && <p>{writtenAddress(next.own)}</p>}
          {!writtenAddress(next.own) && (
            <Go to={["door", next.own.code]} kind="main">
              {say("doorAddress")}
            </Go>
          )}
          <Go to={["case", next.own.code]} kind={writtenAddress(next.own) ? "main" : "minor"}>
            {say("doorOpen")}
          </Go>
        </section>
      ) : (
        <Alert tone="good">{!awaitsDoors(work, walk) && say("walkFinished")}</Alert>
      )}
      <h2>{say("doorsTitle")}</h2>
      <ul class="rows">
        {doors.map(({ line, own }) => (
          <Row key={line} to={own && ["case", own.code]}>
            <strong>{say("doorNumber", { line })}</strong>
            {own ? writtenAddress(own) : say("doorElsewhere")}
            {own && <Result work={work} door={own} />}
          </Row>
        ))}
      </ul>
      {walk.count !== null && supervises(work) && <Go to={["walk", code]}>{say("walkDiffers")}</Go>}
    </>
  );
}
