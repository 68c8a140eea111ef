import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { SLACK } from "../keeping/clock.ts";
import type { Receipt } from "../keeping/outbox.ts";
import type { Entry } from "../keeping/types.ts";
import { useFrame, useUnlocked } from "./context.ts";
import { LanguageChoice } from "./LanguageChoice.tsx";
import { Alert, Button, inWords, SaveAsFile, Title, useTask } from "./parts.tsx";

// Days with no connection leave hundreds waiting, which a slow phone is long in drawing.
const [FIRST, MORE] = [15, 100];
const formats = new Map<string, Intl.DateTimeFormat>();

/** In the study's time zone, as on the website. */
export function useTime(): (time: string | number) => string {
  const timeZone = useUnlocked().field.bundle?.device.time_zone;
  return (time) => {
    const style = { dateStyle: "medium", timeStyle: "short", timeZone } as const;
    const { lang } = document.documentElement;
    const format = formats.get(`${lang} ${timeZone}`) ?? new Intl.DateTimeFormat(lang, style);
    formats.set(`${lang} ${timeZone}`, format);
    return format.format(new Date(time));
  };
}

interface Row {
  readonly submission: Receipt;
  readonly note?: ComponentChildren;
}

function Rows({ title, lead, rows }: { title: string; lead?: string; rows: readonly Row[] }) {
  const [{ say }, time] = [useFrame(), useTime()];
  const [most, setMost] = useState(FIRST);
  if (!rows.length) return null;
  return (
    <section>
      <h2>{title}</h2>
      {lead && <p class="quiet">{lead}</p>}
      <ul class="rows">
        {rows.slice(0, most).map(({ submission: { id, kind, case: code, at }, note }) => (
          <li key={id}>
            <strong>{say.kind(kind)}</strong>
            <small>
              {code} · {time(at)}
            </small>
            {note && <span>{note}</span>}
          </li>
        ))}
      </ul>
      {rows.length > most && (
        <Button onPress={() => setMost(most + MORE)}>
          {say("showMore", { count: rows.length - most })}
        </Button>
      )}
    </section>
  );
}

export function SyncScreen() {
  const { say, offline } = useFrame();
  const { field, warnings } = useUnlocked();
  const [time, leaving, upgrading] = [useTime(), useTask(), useTask()];
  const { entries, problem, unsent, bundle } = field;
  const rows = (state: Entry["state"], note = (each: Entry): ComponentChildren => each.message) =>
    entries.filter((x) => x.state === state).map((x) => ({ ...x, note: note(x) }));
  const files = (each: Entry) => each.files > 0 && say("filesWaiting", { count: each.files });
  const waiting = [
    ...rows("waiting", files),
    ...entries.filter((x) => x.files && x.state === "sent").map((x) => ({ ...x, note: files(x) })),
  ];
  const sent = [
    ...field.receipts,
    ...entries.filter((x) => x.state === "sent" && !x.shown).map((x) => x.submission),
  ];
  const dismissible = (each: Entry) => (
    <>
      {each.message}
      <button type="button" class="button" onClick={() => field.dismiss(each.submission.id)}>
        {say("dismiss")}
      </button>
    </>
  );
  const upgrade = async () => {
    await offline.upgrade();
    throw new Error(say("closeOtherTabs"));
  };
  return (
    <>
      <Title>{say("sync")}</Title>
      <p>{bundle ? say("lastSync", { time: time(bundle.made_at) }) : say("noSyncYet")}</p>
      <Alert tone="warn">{problem && inWords(problem, say)}</Alert>
      <Alert tone="good">{bundle && !unsent.all && !problem && say("nothingWaiting")}</Alert>
      <button
        type="button"
        class="button main"
        aria-busy={field.isSyncing}
        onClick={() => field.sync({ insists: true })}
      >
        {say("syncNow")}
      </button>
      <Rows title={say("waiting")} rows={waiting} />
      <Alert tone="warn">{unsent.drafts > 0 && say("draftsCount", { count: unsent.drafts })}</Alert>
      <Rows title={say("refused")} lead={say("refusedText")} rows={rows("refused")} />
      {unsent.all > 0 && <SaveAsFile />}
      <Rows title={say("held")} lead={say("heldText")} rows={rows("held")} />
      <Rows title={say("setAside")} rows={rows("setAside", dismissible)} />
      <Rows title={say("sent")} rows={sent.reverse().map((submission) => ({ submission }))} />
      <section>
        <h2>{say("thisDevice")}</h2>
        <Alert tone={offline.isReady ? "good" : "warn"}>
          {say(offline.isReady ? "offlineReady" : "offlineNotReady")}
        </Alert>
        <Alert tone="warn">{warnings.includes("notLasting") && say("notLasting")}</Alert>
        <Alert tone="warn">{Math.abs(field.check.offset) > 5 * SLACK && say("wrongClock")}</Alert>
        {offline.waiting && (
          <button type="button" class="button" onClick={() => upgrading.run(upgrade)}>
            {say("upgrade")}
          </button>
        )}
        <Alert>{upgrading.error}</Alert>
        <button
          type="button"
          class="button"
          onClick={() => confirm(say("logOutAsk")) && leaving.run(() => field.logOut())}
        >
          {say("logOut")}
        </button>
        <Alert>{leaving.error}</Alert>
      </section>
      <LanguageChoice />
    </>
  );
}
