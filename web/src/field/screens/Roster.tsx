/** Entering a roster, or correcting one that is confirmed. Who is selected shows on the case. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { plainDigits } from "../../form/typing.ts";
import type { Informant, Member } from "../rules/bundle.ts";
import { householdAttributes } from "../rules/design.ts";
import { type Draft, draftOf, unfinishedRoster, withChange, withMember } from "../rules/drafts.ts";
import { ownCase } from "../rules/making.ts";
import { rosterOf } from "../rules/outcomes.ts";
import { atLine, Refusal } from "../rules/refusals.ts";
import { checkedMember, checkRoster, daysOf, type Entry as Person } from "../rules/rosters.ts";
import { makeCorrection, makeScreener } from "../rules/screeners.ts";
import { checkedValues, sameValues, type Typed } from "../rules/values.ts";
import { useDraft, useDrafts } from "./begun.ts";
import { useFrame, useUnlocked } from "./context.ts";
import { Entry, Options, Questions } from "./inputs.tsx";
import { labelsOf } from "./labels.ts";
import { isBlank, Members, PersonInputs } from "./Members.tsx";
import { KnownHere } from "./Missed.tsx";
import { Alert, Button, inWords, TapGuard, useTask } from "./parts.tsx";
import type { ScreenProps } from "./routes.ts";
import { HandIn } from "./Unfinished.tsx";
import { Attributes, about, Left, useVisit, type VisitProps, VisitTitle } from "./visit.tsx";

export interface Begun {
  readonly draft: Draft;
  /** The next person, as far as they are typed. */
  readonly next: Person;
  readonly changing: { readonly line: number; readonly person: Person } | null;
  readonly values: Typed;
  readonly size: string;
  readonly informant: string;
  readonly others: string;
}

const NOBODY: Person = { values: {} };

const isSame = (one: Member, other: Member | undefined) =>
  (["name", "birth_date", "family"] as const).every((part) => one[part] === other?.[part]) &&
  sameValues(one.values, other?.values ?? {});

function Roster({ isCorrection, ...props }: VisitProps & { isCorrection: boolean }) {
  const [{ work, subject }, { say }, { field }] = [props, useFrame(), useUnlocked()];
  const [{ code, released_at }, saved] = [
    ownCase(work, subject.code),
    rosterOf(work, subject.code),
  ];
  const blank: Begun = {
    ...{ draft: draftOf(saved), values: saved.values, next: NOBODY, changing: null },
    ...{ size: "", informant: "", others: "" },
  };
  const isBegun = (x: Begun) => JSON.stringify(x) !== JSON.stringify(blank);
  const visit = useVisit(props, [isCorrection ? "correct" : "roster"], blank, isBegun, (x) =>
    unfinishedRoster(work, isBlank(x.next) ? x.draft : withMember(x.draft, x.next), x.values),
  );
  const { typed, change, task } = visit;
  const [isChecking, setChecking] = useState(false);
  const card = useRef<HTMLElement>(null);
  const shows = [isChecking, typed?.changing?.line, typed?.draft.members.length].join();
  const wantsCard = useRef(false);
  useLayoutEffect(() => {
    if (!wantsCard.current) return;
    wantsCard.current = false;
    card.current?.querySelector("input")?.focus({ preventScroll: true });
    card.current?.scrollIntoView({ block: "start" });
  }, [shows]);

  const heading = isChecking ? "checkRoster" : isCorrection ? "correctRoster" : "roster";
  const title = <VisitTitle {...props} title={say(heading)} error={visit.notKept} />;
  if (!typed || visit.isSaving.current) return title;
  const { draft, next, changing, values } = typed;
  const isOvertaken = isCorrection ? draft.version !== saved.version : saved.confirmed_at;
  if (isOvertaken) {
    return (
      <>
        {title}
        <Alert>{say.refusal(isCorrection ? "stale_version" : "already_finished:confirmed")}</Alert>
        <Members work={work} members={draft.members} />
        {visit.isKept && <Button onPress={() => change(blank)}>{say("deleteDraft")}</Button>}
      </>
    );
  }

  const now = () => field.now().toISOString();
  const checked = (person: Person) => checkedMember(work, person, daysOf(work, released_at, now()));
  const size = plainDigits(typed.size.trim());
  const household_size = size ? Number(/^\d+$/.test(size) ? size : 0) : undefined;
  const toCard = (changes: Partial<Begun>) => {
    wantsCard.current = true;
    change(changes);
  };
  const add = () => {
    checked(next);
    toCard({ draft: withMember(draft, next), next: NOBODY });
  };
  const replace = (line: number, person: Person | null) => {
    if (person) checked(person);
    change({ draft: withChange(draft, line, person, now()), changing: null });
  };
  const check = () => {
    const whole = isBlank(next) ? draft : checked(next) && withMember(draft, next);
    change({ draft: whole, next: NOBODY });
    try {
      const members = whole.members.map((each, n) => atLine(n + 1, () => checked(each)));
      const byLine = new Map(members.map((each, n) => [n + 1, each]));
      checkRoster(work, byLine, household_size, draft.confirmed);
      const own = checkedValues(householdAttributes(work), values);
      const isAsSaved = members.every((each, n) => isSame(each, saved.members[n]));
      if (isCorrection && isAsSaved && sameValues(own, saved.values)) {
        throw new Error(say("nothingChanged"));
      }
    } catch (error) {
      if (!(error instanceof Refusal && error.line)) throw error;
      throw new Error(say("onLine", { line: error.line, fault: inWords(error, say) }));
    }
    setChecking(true);
  };
  const confirm = () =>
    visit.save((stamp) => {
      const given = { draft, values, household_size };
      if (isCorrection) return makeCorrection(work, code, given, stamp);
      if (!typed.informant) {
        throw new Refusal("invalid_value:needed", { label: say("anAnswer") }, "informant");
      }
      if (!typed.others) {
        throw new Refusal("invalid_value:needed", { label: say("anAnswer") }, "other_dwellings");
      }
      const more = {
        informant: typed.informant as Informant,
        other_dwellings: typed.others === "yes",
      };
      return makeScreener(work, code, { ...given, ...more }, stamp);
    });

  const checking = (
    <>
      <p>{say(isCorrection ? "correctionText" : "confirmText")}</p>
      <Members work={work} members={draft.members} />
      <p>{labelsOf(work).values(values)}</p>
      <Button onPress={() => task.run(() => setChecking(false))}>{say("changeRoster")}</Button>
      <Questions
        task={task}
        action={say(isCorrection ? "saveCorrection" : "confirmRoster")}
        onSend={confirm}
      >
        {!isCorrection && (
          <>
            <Options
              name="informant"
              label={say("informant")}
              options={[
                ["member", say("informantMember")],
                ["proxy", say("informantProxy")],
              ]}
              value={typed.informant}
              onChange={(informant) => change({ informant })}
            />
            <Options
              name="other_dwellings"
              label={say("otherDwellings")}
              options={[
                ["no", say("no")],
                ["yes", say("yes")],
              ]}
              value={typed.others}
              onChange={(others) => change({ others })}
            />
            <KnownHere {...{ work, code }} />
          </>
        )}
      </Questions>
    </>
  );
  const changingOne = changing && (
    <Questions
      task={task}
      action={say("keepChange")}
      onSend={() => replace(changing.line, changing.person)}
    >
      <section class="card" ref={card}>
        <h2>{say("personNumber", { line: changing.line })}</h2>
        <PersonInputs
          work={work}
          value={changing.person}
          onChange={(person) => change({ changing: { ...changing, person } })}
        />
      </section>
      <div class="pair">
        <Button onPress={() => task.run(() => change({ changing: null }))}>{say("cancel")}</Button>
        {changing.line > draft.confirmed && (
          <Button onPress={() => task.run(() => replace(changing.line, null))}>
            {say("removePerson")}
          </Button>
        )}
      </div>
    </Questions>
  );
  const changeButton = (line: number) => (
    <button
      type="button"
      class="button minor"
      aria-label={say("changePerson", { line })}
      onClick={() =>
        task.run(() => change({ changing: { line, person: draft.members[line - 1] ?? NOBODY } }))
      }
    >
      {say("change")}
    </button>
  );
  const entering = (
    <Questions task={task} action={say("rosterDone")} onSend={check}>
      {!draft.members.length && <p>{say("everyoneText")}</p>}
      <Members work={work} members={draft.members} beside={changeButton} />
      <section class="card" ref={card} key={draft.members.length}>
        <h2>{say("personNumber", { line: draft.members.length + 1 })}</h2>
        <PersonInputs work={work} value={next} onChange={(person) => change({ next: person })} />
        <Button onPress={() => task.run(add)}>{say("addAnother")}</Button>
        {!isBlank(next) && (
          <Button kind="minor" onPress={() => task.run(() => change({ next: NOBODY }))}>
            {say("clearPerson")}
          </Button>
        )}
      </section>
      <Attributes
        {...{ work, values }}
        attributes={householdAttributes(work)}
        onChange={(own) => change({ values: own })}
      />
      <Entry
        name="household_size"
        kind="numeric"
        label={say("householdSize")}
        hint={say("householdSizeHint")}
        value={typed.size}
        onChange={(text) => change({ size: text })}
      />
    </Questions>
  );
  return (
    <>
      {title}
      <TapGuard shows={shows}>
        <div key={`${isChecking}${changing?.line}`}>
          {isChecking ? checking : changingOne || entering}
        </div>
      </TapGuard>
    </>
  );
}

/** Its case has left the device, but what was typed can still be read, and handed in. */
const stranded = (route: string) => (props: ScreenProps) => {
  const [[drafts], task] = [useDrafts(), useTask()];
  const { name, value: kept } = useDraft<{ typed: Begun }>(route, props.args[0] ?? "");
  const [value, draft] = [kept?.typed, drafts.find((each) => each.name === name)];
  const members = value ? [...value.draft.members, value.next].filter((x) => !isBlank(x)) : [];
  return (
    <Left {...props}>
      <Members work={props.work} members={members} />
      {draft && <HandIn draft={draft} task={task} kind="main" />}
      <Alert>{task.error}</Alert>
    </Left>
  );
};

export const Screener = about((x) => <Roster {...x} isCorrection={false} />, stranded("roster"));
export const Correction = about((x) => <Roster {...x} isCorrection />, stranded("correct"));
