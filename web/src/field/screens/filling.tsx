/** Opens a form from what the device has, and puts its answers in the outbox. */

import type { Draft } from "../../device/drafts.ts";
import { newId } from "../../device/ids.ts";
import { Keeper } from "../../device/keeping.ts";
import { Recorder } from "../../device/paradata.ts";
import { preferencesOf } from "../../device/preferences.ts";
import type { Send } from "../../device/sending.ts";
import { isOnlyTab } from "../../device/tabs.ts";
import { parseXml } from "../../form/adapting.ts";
import { openSession } from "../../form/loading.ts";
import { LAST_ASKED, type Session } from "../../form/session.ts";
import { pathOf, questionsIn, sentPathOf, stepsOf } from "../../form/tree.ts";
import { Interview } from "../../view/Interview.tsx";
import type { Say, Word } from "../../words.ts";
import { draftId } from "../keeping/drafts.ts";
import type { Field } from "../keeping/field.ts";
import { checkMayFill, interviewOf, makeAnswers, partialOutcome } from "../rules/answers.ts";
import { caseList } from "../rules/case-list.ts";
import { ownSubject } from "../rules/making.ts";
import { Refusal } from "../rules/refusals.ts";
import { caseCode, subjectOf, type Work } from "../rules/state.ts";
import type { FieldWord } from "../words.ts";
import type { Frame } from "./context.ts";
import { labelsOf } from "./labels.ts";
import { Alert, inWords } from "./parts.tsx";
import { href } from "./router.ts";
import { leaveFor } from "./visit.tsx";

interface Opening {
  readonly frame: Frame;
  readonly field: Field;
  /** It changes while the form is open. */
  readonly now: { readonly work: Work };
  readonly code: string;
  readonly form: string;
  /** Settles when the screen is left. */
  readonly closed: Promise<void>;
  readonly reopen: () => void;
}

/** The website's words speak of sending, which here comes later. */
const OWN_WORDS: Partial<Record<Word, FieldWord>> = {
  breakOffText: "breakOffHere",
  cannotSave: "cannotStore",
  endText: "endHere",
};

/** The draft to go on with, or else a new one from any answers on record. */
async function draftFor({ frame: { say }, field, now: { work }, code, form }: Opening) {
  const id = draftId(form, code);
  const [stored, saved] = [await field.drafts.get(id), interviewOf(work, code, form)];
  const versions = field.bundle?.forms.filter((each) => each.form === form) ?? [];
  if (!stored) checkMayFill(work, code, form);
  if (!stored && saved && !saved.xml) throw new Error(say("answersFinished"));
  const version =
    stored?.source.version ?? saved?.form_version ?? versions.find((x) => x.current)?.version;
  if (version === undefined) throw new Refusal("unknown_form_version");
  const source = await field.forms.source(form, version);
  if (!source) throw new Error(say("formMissing"));
  const columns = versions[0]?.columns;
  const subject =
    stored && !(columns && subjectOf(work, code))
      ? stored.subject
      : { code, list: caseList(work, ownSubject(work, code), columns ?? []) };
  const fresh = {
    ...{ id, user: work.rules.user, label: form, address: location.hash, key: newId() },
    ...{ replaces: saved?.latest ?? null, xml: saved?.xml ?? "", place: null, sealed: null },
  };
  const draft: Draft = { ...(stored ?? fresh), source, subject };
  return { draft, saved, isRestored: stored !== undefined };
}

function sender({ frame, field, now, code, form }: Opening): Send {
  return async (draft, { xml, complete, partial, reason, paradata, files: named }, files) => {
    const [{ work }, { replaces, key: id }] = [now, draft];
    const version = String(draft.source.version);
    try {
      const filled = { form, version, xml, complete, partial, reason, replaces };
      const made = makeAnswers(work, code, filled, { ...field.stamp(), id });
      const own = new Map([...files].filter(([name]) => named.includes(name)));
      const extras = { files: own, finishes: draft.id };
      await field.submit({ ...made, ...(paradata && { paradata }) }, extras);
      const subject = subjectOf(work, code);
      leaveFor(subject ? caseCode(subject) : code, made);
      return { kept: true, held: false, message: "" };
    } catch (error) {
      return { kept: false, word: "cannotSave", message: inWords(error, frame.say) };
    }
  };
}

/** The step at which an interview was broken off, on whichever device. */
function stopIn({ root }: Session, xml: string): string | null {
  const last = parseXml(xml).documentElement.getAttribute(LAST_ASKED);
  const step = stepsOf(root).find(({ node }) =>
    questionsIn(node).some((each) => sentPathOf(each) === last),
  );
  return step ? pathOf(step.node) : null;
}

export async function openForm(opening: Opening) {
  const { frame, field, now, code, form, closed } = opening;
  const say: Say = (word, values) =>
    OWN_WORDS[word] ? frame.say(OWN_WORDS[word], values) : frame.sayInForm(word, values);
  if (!(await isOnlyTab(draftId(form, code), closed))) throw new Error(say("otherTab"));
  const [{ draft, saved, isRestored }, { work }] = [await draftFor(opening), now];
  const files = await field.drafts.files(draft.id);
  const session = await openSession({ ...draft, username: work.rules.user, files });
  const keeper = new Keeper(draft, field.drafts, sender(opening), isRestored ? "saved" : "nothing");
  keeper.sendsAtOnce = true;
  keeper.recorder = new Recorder(work.rules.record_positions, draft.seconds);
  void closed.then(() => keeper.recorder?.stop());
  const preference = preferencesOf(form);
  session.openIn(preference("language"), document.documentElement.lang);
  session.onFile = (name, content) => keeper.addFile(name, content);
  session.onAnswer = (xml) => void keeper.answered(xml);

  const stage = work.codebook.stages.find((x) => x.name === work.bundle.form_rules[form]?.stage);
  const partial = stage && partialOutcome(work, stage);
  const [isEdit, isSentBack] = [saved?.complete ?? false, saved?.review === "returned"];
  const comments = saved?.comments ?? [];
  const general = comments.filter((each) => !each.key).map((each) => each.text);
  const isCurrent = !saved || draft.replaces === saved.latest;
  return (
    <>
      <Alert tone="warn">
        {isSentBack && [frame.say("answersSentBack"), ...general].join(" ")}
      </Alert>
      <Interview
        {...{ session, say, keeper, comments, isEdit }}
        restored={isRestored ? (isCurrent ? "restored" : "outdated") : null}
        back={href("")}
        login=""
        largestFile={field.bundle?.device.largest_file ?? 0}
        startsWhole={preference("whole") === "yes"}
        place={draft.place ?? (saved?.xml && !isEdit ? stopIn(session, saved.xml) : null)}
        needsReason={isEdit && !isSentBack}
        partial={partial && labelsOf(work).outcome(stage, partial)}
        onStop={() => {}}
        onPrefer={preference}
        onDiscarded={opening.reopen}
      />
    </>
  );
}
