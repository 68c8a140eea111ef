/** The frame: the lock, the bar with the state of the sync, and the screen that the address names. */

import { useEffect, useErrorBoundary, useLayoutEffect, useMemo, useState } from "preact/hooks";
import { keepInSync, type StorageWarning, storageWarnings } from "../keeping/browser.ts";
import type { Standing } from "../keeping/device.ts";
import type { Field } from "../keeping/field.ts";
import type { Bundle } from "../rules/bundle.ts";
import { projector } from "../rules/work.ts";
import { UnlockedContext, useFrame, useUnlocked } from "./context.ts";
import { Help } from "./Help.tsx";
import { Locked } from "./Locked.tsx";
import { Alert, TapGuard } from "./parts.tsx";
import { href, useRoute } from "./router.ts";
import { ROUTES } from "./routes.ts";
import { SyncScreen } from "./SyncScreen.tsx";

const IDLE = 15 * 60_000;

export function App() {
  const { device } = useFrame();
  const [field, setField] = useState<Field | null>(null);
  const [standing, setStanding] = useState<Standing | null>(null);
  useEffect(() => {
    if (field) setStanding(null);
    else void device.standing().then(setStanding);
  }, [field]);
  if (field) return <Open field={field} lock={() => setField(null)} />;
  if (!standing) return null;
  return (
    <>
      <Locked standing={standing} onOpen={setField} />
      <Help screen="locked" />
    </>
  );
}

/** By both clocks: one stops while the phone sleeps, and the other can be set back. */
function lockWhenIdle(lock: () => void): () => void {
  const stop = new AbortController();
  let [wall, steady] = [Date.now(), performance.now()];
  const look = () => {
    if (Math.abs(Date.now() - wall) > IDLE || performance.now() - steady > IDLE) lock();
  };
  const touched = () => {
    look();
    [wall, steady] = [Date.now(), performance.now()];
  };
  for (const event of ["pointerdown", "keydown", "input"]) {
    addEventListener(event, touched, { signal: stop.signal, capture: true });
  }
  document.addEventListener("visibilitychange", look, { signal: stop.signal });
  const timer = setInterval(look, 10_000);
  return () => {
    stop.abort();
    clearInterval(timer);
  };
}

function Open({ field, lock }: { field: Field; lock: () => void }) {
  const { say, offline } = useFrame();
  const [route = "", ...args] = useRoute();
  const [, redraw] = useState({});
  const [warnings, setWarnings] = useState<StorageWarning[]>([]);
  const { bundle, submissions } = field;
  useLayoutEffect(() => {
    offline.onChange = () => redraw({});
    const stops = [
      field.subscribe(() => (field.isOver ? lock() : redraw({}))),
      keepInSync(field),
      lockWhenIdle(lock),
      () => field.forms.close(),
    ];
    return () => {
      for (const stop of stops) stop();
    };
  }, [field]);
  useEffect(() => void storageWarnings(navigator.storage).then(setWarnings), [submissions]);
  field.openCase = args[0]?.slice(0, 50) ?? "";
  const project = useMemo(projector, []);
  const work = useMemo(() => {
    try {
      return bundle && project(bundle as unknown as Bundle, submissions);
    } catch (error) {
      // The sync screen must still open, to send the work and fetch a newer app.
      console.error(error);
      return null;
    }
  }, [bundle?.tag, submissions]);
  return (
    <UnlockedContext.Provider value={{ field, work, warnings }}>
      <header class="bar">
        <a href={href("")}>{say("cases")}</a>
        <Status />
        <button type="button" onClick={lock}>
          {say("lock")}
        </button>
      </header>
      <main>
        <Alert>{warnings.includes("nearlyFull") && say("nearlyFull")}</Alert>
        <TapGuard shows={href(route, ...args)}>
          <Screen key={href(route, ...args)} {...{ route, args }} />
        </TapGuard>
      </main>
      <Help screen={route} />
    </UnlockedContext.Provider>
  );
}

function Screen({ route, args }: { route: string; args: string[] }) {
  const { say } = useFrame();
  const { work } = useUnlocked();
  const [error] = useErrorBoundary((failure) => console.error(failure));
  if (error) return <Alert>{say("screenFailed")}</Alert>;
  const Named = ROUTES[Object.hasOwn(ROUTES, route) ? route : ""];
  return work && Named && route !== "sync" ? <Named {...{ work, args }} /> : <SyncScreen />;
}

function Status() {
  const { say, offline } = useFrame();
  const { field, warnings } = useUnlocked();
  const { unsent, entries, problem } = field;
  const waiting = unsent.submissions + entries.reduce((sum, each) => sum + each.files, 0);
  const held = entries.filter((each) => each.state === "held").length;
  const counts = [
    waiting && say("waitingCount", { count: waiting }),
    held && say("heldCount", { count: held }),
  ].filter(Boolean);
  const rest = field.isSyncing ? "syncing" : problem ? "notSynced" : "allSent";
  const asksALook = warnings.length > 0 || !offline.isReady || offline.waiting;
  return (
    <a href={href("sync")} class={`status ${counts.length || problem ? "warn" : "good"}`}>
      {/* With role="status", these words would be left out of the link's name. */}
      <span aria-live="polite" aria-atomic="true">
        {counts.join(" · ") || say(rest)}
        {unsent.drafts > 0 && <small>{say("unfinishedCount", { count: unsent.drafts })}</small>}
      </span>
      {asksALook && (
        <span class="mark" role="img" aria-label={say("needsALook")}>
          !
        </span>
      )}
    </a>
  );
}
