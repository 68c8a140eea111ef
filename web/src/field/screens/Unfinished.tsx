/** Every draft on the device, whether or not its case is still here. */

import { type Begun, formOf } from "../keeping/drafts.ts";
import { subjectOf, type Work } from "../rules/state.ts";
import { useDrafts } from "./begun.ts";
import { useFrame, useUnlocked } from "./context.ts";
import { titleOf } from "./labels.ts";
import { Alert, Button, type Task, useTask } from "./parts.tsx";
import type { Begun as Roster } from "./Roster.tsx";
import { href, replace } from "./router.ts";
import { useFormTitle } from "./Stage.tsx";

/** The kind of submission that a screen's draft becomes, where that is not the screen's name. */
const KINDS: Readonly<Record<string, string>> = {
  roster: "screener",
  correct: "correction",
  list: "lines",
  line: "lines",
  door: "address",
};

/** A roster's changes are sent with it, so while it can be confirmed it is only handed in. */
function mayDelete(work: Work, { name, case: code, value }: Begun): boolean {
  if (!name.startsWith("roster/") || work.cases.get(code)?.outcome !== "") return true;
  const { members, edits } = (value as { typed: Roster }).typed.draft;
  return !members.length && !edits.length;
}

interface Handing {
  readonly draft: Begun;
  readonly task: Task;
  readonly kind: "main" | "minor";
}

/** It ends on the list of cases, whose status counts the roster as waiting. */
export function HandIn({ draft, task, kind }: Handing) {
  const [{ say }, { field }] = [useFrame(), useUnlocked()];
  if (!draft.unfinished) return null;
  const send = () => field.sendUnfinished(draft).then(() => replace(""));
  return (
    <Button kind={kind} onPress={() => confirm(say("handInAsk")) && task.run(send)}>
      {say("handIn")}
    </Button>
  );
}

export function Unfinished({ work }: { work: Work }) {
  const [{ say }, [drafts, discard], task] = [useFrame(), useDrafts(), useTask()];
  const formTitle = useFormTitle();
  if (!drafts.length) return null;
  const row = (draft: Begun) => {
    const { name, case: code } = draft;
    const [form, [route = ""], subject] = [formOf(name), name.split("/"), subjectOf(work, code)];
    return (
      <li key={name}>
        <a class="row" href={form ? href("fill", code, form) : `#/${name}`}>
          <span>
            <strong>{subject ? titleOf(subject) : code}</strong>
            <small>{form ? formTitle(form) : say.kind(KINDS[route] ?? route)}</small>
          </span>
        </a>
        {!form && <HandIn draft={draft} task={task} kind="minor" />}
        {mayDelete(work, draft) && (
          <Button
            kind="minor"
            onPress={() => confirm(say("deleteDraftAsk")) && task.run(() => discard(name))}
          >
            {say("deleteDraft")}
          </Button>
        )}
      </li>
    );
  };
  return (
    <section class="unfinished" aria-label={say("unfinished")}>
      <h2>{say("unfinished")}</h2>
      <ul class="rows">{drafts.map(row)}</ul>
      <Alert>{task.error}</Alert>
    </section>
  );
}
