/** The page that fills or previews a form. Its facts come from questionnaires/views/filling.py. */

import { render } from "preact";
import { type Draft, Drafts } from "../device/drafts.ts";
import { newId } from "../device/ids.ts";
import { Keeper, type Revision, unsent } from "../device/keeping.ts";
import { Recorder } from "../device/paradata.ts";
import { preferencesOf } from "../device/preferences.ts";
import { sendTo } from "../device/sending.ts";
import { isOnlyTab } from "../device/tabs.ts";
import { openSession } from "../form/loading.ts";
import type { FormSource, Subject } from "../form/source.ts";
import type { Comment } from "../view/context.ts";
import { Interview } from "../view/Interview.tsx";
import { speaker, type Word } from "../words.ts";

interface Filling {
  readonly id: string;
  readonly user: string;
  readonly label: string;
  readonly latest: Revision | null;
  readonly files: Record<string, string>;
  readonly comments: Comment[];
  readonly needsReason: boolean;
  readonly partial: string;
  /** False once the case is another's. The server then says nothing of it. */
  readonly isOwn: boolean;
  /** The page says so above the form. */
  readonly recordsPosition: boolean;
}

interface Facts {
  readonly words: Record<Word, string>;
  readonly form: string;
  readonly source: FormSource;
  readonly subject: Subject;
  readonly username: string;
  readonly whole: boolean;
  readonly largestFile: number;
  readonly back: string;
  readonly login: string;
  /** A preview has none. */
  readonly filling: Filling | null;
}

const STAY_MINUTES = 5;

const facts: Facts = JSON.parse(document.getElementById("facts")?.textContent ?? "");
const say = speaker(facts.words);

const token = () => /(?:^|; )csrftoken=([^;]*)/.exec(document.cookie)?.[1] ?? "";

const preference = preferencesOf(facts.form);

/** Answering is activity, though it asks nothing of the server. */
function stayLoggedIn(): () => void {
  let last = Date.now();
  return () => {
    if (Date.now() - last < STAY_MINUTES * 60_000) return;
    last = Date.now();
    fetch(facts.source.xform, { method: "HEAD" }).catch(() => {});
  };
}

async function openDraft({ id, user, label, latest }: Filling) {
  const drafts = await Drafts.open().catch(() => null);
  const stored = await drafts?.get(id);
  const found = stored ? unsent(stored, latest) : null;
  if (stored && !found) await drafts?.remove(id);
  const draft: Draft = found ?? {
    subject: facts.subject,
    ...{ id, user, label, address: location.pathname, key: newId(), source: facts.source },
    ...{ replaces: latest?.number ?? null, xml: latest?.xml ?? "", place: null, sealed: null },
  };
  const notice: Word = draft.replaces === (latest?.number ?? null) ? "restored" : "outdated";
  const saving = found ? "saved" : drafts ? "nothing" : "failed";
  return {
    draft,
    files: found ? await drafts?.files(id) : undefined,
    restored: found ? notice : null,
    keeper: new Keeper(draft, drafts, sendTo(location.pathname, token), saving),
  };
}

async function page() {
  const { filling, username } = facts;
  if (filling && !(await isOnlyTab(filling.id))) {
    return <p class="alert alert-warning">{say("otherTab")}</p>;
  }
  const { draft, files, restored = null, keeper = null } = filling ? await openDraft(filling) : {};
  const isOwn = filling?.isOwn ?? true;
  if (!isOwn && !restored) return <p class="alert alert-warning">{say("notYours")}</p>;
  const source = draft?.source ?? facts.source;
  const subject = draft && !isOwn ? draft.subject : facts.subject;
  const session = await openSession({ source, subject, username, xml: draft?.xml, files });
  if (keeper) keeper.recorder = new Recorder(filling?.recordsPosition ?? false, draft?.seconds);
  const stay = stayLoggedIn();
  const stop = `stop:${filling?.id}`;
  const stopped = filling?.latest && !filling.latest.complete ? preference(stop) : null;
  session.openIn(preference("language"), document.documentElement.lang);
  session.onFile = (name, content) => keeper?.addFile(name, content);
  session.onAnswer = (xml) => {
    void keeper?.answered(xml);
    stay();
  };
  return (
    <Interview
      {...{ session, say, keeper, restored }}
      back={facts.back}
      login={facts.login}
      largestFile={facts.largestFile}
      startsWhole={(preference("whole") ?? (facts.whole ? "yes" : "no")) === "yes"}
      place={draft?.place ?? stopped}
      onStop={(place) => preference(stop, place)}
      comments={filling?.comments ?? []}
      sentFiles={filling?.files ?? {}}
      isEdit={filling?.latest?.complete ?? false}
      needsReason={filling?.needsReason ?? false}
      partial={filling?.partial}
      onPrefer={preference}
      onDiscarded={() => location.reload()}
    />
  );
}

const holder = document.getElementById("runner");
if (holder) {
  const shown = await page().catch((error: unknown) => (
    <p class="alert alert-danger" role="alert">
      {say("cannotOpen")} <code>{error instanceof Error ? error.message : String(error)}</code>
    </p>
  ));
  holder.replaceChildren();
  render(shown, holder);
}
