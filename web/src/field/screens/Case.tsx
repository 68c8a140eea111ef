/** One case: how it stands, and what to do next. */

import type { Case, Contact, Person } from "../rules/bundle.ts";
import { addressOf } from "../rules/households.ts";
import { awaitsMissed, needOf } from "../rules/needs.ts";
import { makeResubmission } from "../rules/outcomes.ts";
import { stagesReached } from "../rules/stages.ts";
import { isPerson, personsOf, subjectOf, type Work } from "../rules/state.ts";
import { MODES } from "./Attempt.tsx";
import { useDrafts } from "./begun.ts";
import { useFrame, useUnlocked } from "./context.ts";
import { labelsOf, titleOf } from "./labels.ts";
import { Members } from "./Members.tsx";
import { WayThere } from "./maps/SegmentMap.tsx";
import { Alert, Button, Title, Up, useTask } from "./parts.tsx";
import { href } from "./router.ts";
import { isDue, StagePart } from "./Stage.tsx";
import { useTime } from "./SyncScreen.tsx";
import { WalkLinks } from "./segments/Walk.tsx";
import { about, Left, useJustSaved, type VisitProps } from "./visit.tsx";

/** The work on a case, or on its persons, that is not in the study. */
function Stuck({ code }: { code: string }) {
  const [{ say }, { field }] = [useFrame(), useUnlocked()];
  const notices = field.entries.map(({ submission, state, message }) => {
    const isOwn = submission.case === code || submission.case.startsWith(`${code}-P`);
    if (!isOwn || state === "waiting" || state === "sent") return null;
    return (
      <Alert key={submission.id} tone="warn">
        <strong>
          {say(state)}: {say.kind(submission.kind)}.
        </strong>{" "}
        {message}
      </Alert>
    );
  });
  return <>{notices}</>;
}

function useName(work: Work): (person: Person) => string {
  const { say } = useFrame();
  return ({ name, code, case: home }) => {
    const n = work.rosters.get(home ?? "")?.members.findIndex((each) => each.person === code);
    return name || (n === undefined ? code : say("personNumber", { line: n + 1 }));
  };
}

function Selection({ work, code }: { work: Work; code: string }) {
  const [{ say }, nameOf] = [useFrame(), useName(work)];
  const [roster, names] = [work.rosters.get(code), personsOf(work, code).map(nameOf).join(", ")];
  if (!roster?.confirmed_at) return null;
  const told = names
    ? say("selectedAre", { names })
    : !roster.awaits_selection && say("nobodySelected");
  return (
    <>
      <Alert tone="good">{told && <strong>{told}</strong>}</Alert>
      <Alert tone="warn">{roster.awaits_selection && say("awaitsSelection")}</Alert>
    </>
  );
}

function SentBack({ work, dwelling }: { work: Work; dwelling: Case }) {
  const [{ say }, { field }, task] = [useFrame(), useUnlocked(), useTask()];
  if (dwelling.review !== "returned") return null;
  const resubmit = () => field.submit(makeResubmission(work, dwelling.code, field.stamp()));
  const isRostered = work.rosters.get(dwelling.code)?.confirmed_at;
  return (
    <>
      <Alert tone="warn">{say("sentBack", { note: dwelling.review_note })}</Alert>
      <div class="pair">
        <a
          class="button main"
          href={
            isRostered ? href("correct", dwelling.code) : href("outcome", dwelling.code, "screener")
          }
        >
          {say("fixIt")}
        </a>
        <Button onPress={() => task.run(resubmit)}>{say("resubmit")}</Button>
      </div>
      <Alert>{task.error}</Alert>
    </>
  );
}

function History({ work, contacts }: { work: Work; contacts: readonly Contact[] }) {
  const [{ say }, time, labels, nameOf] = [useFrame(), useTime(), labelsOf(work), useName(work)];
  if (!contacts.length) return null;
  const facts = (each: Contact) => {
    const person = each.case ? work.persons.get(each.person ?? "") : undefined;
    const who = each.interviewer !== work.rules.user && each.interviewer;
    return [time(each.at), say(MODES[each.mode]), person && nameOf(person), who];
  };
  return (
    <section>
      <h2>{say("history")}</h2>
      <ul class="rows">
        {contacts.map((each) => (
          <li key={each.id}>
            <strong>{labels.result(each.result)}</strong>
            <small>{facts(each).filter(Boolean).join(" · ")}</small>
            {each.appointment_at && (
              <span>{say("appointmentAt", { time: time(each.appointment_at) })}</span>
            )}
            {each.note && <span>{each.note}</span>}
          </li>
        ))}
      </ul>
    </section>
  );
}

function Tags({ work, names }: { work: Work; names: readonly string[] }) {
  const labels = labelsOf(work);
  return (
    <>
      {names.map((name) => (
        <span key={name}>
          {" "}
          <span class="tag">{labels.subsample(name)}</span>
        </span>
      ))}
    </>
  );
}

function Facts({ work, person }: { work: Work; person: Person }) {
  const [{ say }, { session, samples, subsamples }] = [useFrame(), person];
  const words = labelsOf(work);
  const facts = [
    words.values(person.values),
    session && say("session", { session: words.session(session) }),
  ];
  return (
    <p class="quiet">
      {facts.filter(Boolean).join(" · ")}
      <Tags work={work} names={[...samples, ...subsamples]} />
    </p>
  );
}

function Whole({ work, subject }: VisitProps) {
  const [{ say }, unlocked, time, nameOf] = [useFrame(), useUnlocked(), useTime(), useName(work)];
  const [saved, [drafts]] = [useJustSaved(), useDrafts()];
  const { code } = subject;
  const dwelling = isPerson(subject) ? undefined : subject;
  const [persons, roster] = [personsOf(work, code), work.rosters.get(code)];
  const begun = new Set(drafts.map((each) => each.name));
  const parts = [subject, ...persons].flatMap((each) =>
    stagesReached(work, each).map((stage) => ({ subject: each, stage })),
  );
  const next =
    dwelling?.review !== "returned" && parts.find((x) => isDue(work, x.subject, x.stage));
  const stagesOf = (whose: string) =>
    parts
      .filter((each) => each.subject.code === whose)
      .map((x) => <StagePart key={x.stage.name} {...x} {...{ work, begun }} isNext={x === next} />);
  const isHere = unlocked.work && subjectOf(unlocked.work, code);
  const isDone = needOf(work, subject, unlocked.field.now().toISOString()) === "done";
  const found = work.missed.get(code);
  const markOf = (line: number) => {
    const member = roster?.members[line - 1];
    return (
      <span>
        {member?.person && <span class="tag good">{say("selected")}</span>}
        {member?.added_late && <span class="tag">{say("addedLate")}</span>}
      </span>
    );
  };
  return (
    <>
      <Up to={href("")}>{say("cases")}</Up>
      <Title>{titleOf(subject)}</Title>
      <p class="quiet under">
        {isPerson(subject) && subject.address && `${subject.address} · `}
        {code}
        {dwelling?.group_quarters && ` · ${say("groupQuarters")}`}
        <Tags work={work} names={dwelling?.subsamples ?? []} />
      </p>
      {isPerson(subject) && <Facts work={work} person={subject} />}
      <WayThere {...{ work, subject }} />
      {saved && (
        <p class="saved" role="status">
          {say("savedHere", { what: say.kind(saved) })}
        </p>
      )}
      <WalkLinks {...{ work, code }} />
      <Stuck code={code} />
      <Selection {...{ work, code }} />
      {!isHere && <Alert tone="warn">{say("caseLeft")}</Alert>}
      {isHere && isDone && <p>{say(work.notFollowed.has(code) ? "notFollowed" : "allDone")}</p>}
      {(isDone || !isHere) && (
        <a class="button main" href={href("")}>
          {say("toTheCases")}
        </a>
      )}
      {isHere && (
        <>
          <Alert tone="warn">
            {subject.appointment && say("appointmentAt", { time: time(subject.appointment) })}
          </Alert>
          {dwelling && <SentBack {...{ work, dwelling }} />}
          {awaitsMissed(work, subject) && (
            <Alert tone="warn">
              <a href={href("missed", code)}>{say("addMissedNow")}</a>
            </Alert>
          )}
          {persons.map((person) => (
            <section key={person.code} class="card" aria-label={nameOf(person)}>
              <h2>{nameOf(person)}</h2>
              <Facts {...{ work, person }} />
              {stagesOf(person.code)}
            </section>
          ))}
          <section class="card">
            {stagesOf(code)}
            {roster?.confirmed_at && (
              <Members work={work} members={roster.members} beside={markOf} />
            )}
          </section>
          <History work={work} contacts={work.contacts.get(code) ?? []} />
          {found && (
            <p>
              {say("foundHere")} {found.map(addressOf).join("; ")}
            </p>
          )}
          {dwelling && (
            <a class="button minor" href={href("missed", code)}>
              {say("addMissed")}
            </a>
          )}
        </>
      )}
    </>
  );
}

export const CaseScreen = about(Whole, (props) => (
  <Left {...props}>
    <Stuck code={props.args[0] ?? ""} />
  </Left>
));
