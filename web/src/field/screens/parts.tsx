/** Small pieces that any screen may use. */

import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useTapGuard } from "../../view/taps.ts";
import { Problem } from "../keeping/types.ts";
import { Refusal } from "../rules/refusals.ts";
import type { FieldSay } from "../words.ts";
import { useFrame } from "./context.ts";
import { relabelled } from "./labels.ts";

export function inWords(error: unknown, say: FieldSay): string {
  if (error instanceof Problem) return say(error.word, { message: error.message });
  if (error instanceof Refusal) return say.refusal(error.code, relabelled(error.values));
  return error instanceof Error ? error.message : String(error);
}

/** Runs one task at a time, so that a double tap does it once, and keeps its failure in words. */
export function useTask() {
  const { say } = useFrame();
  const isRunning = useRef(false);
  const [state, setState] = useState<{ isBusy: boolean; failure?: unknown }>({ isBusy: false });
  const run = async (task: () => unknown) => {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    try {
      await task();
      setState({ isBusy: false });
    } catch (failure) {
      setState({ isBusy: false, failure });
    }
    isRunning.current = false;
  };
  const { isBusy, failure } = state;
  /** Takes a failure's words away, once what they are about has changed. */
  const forget = () => failure && setState({ isBusy });
  const refusal = failure instanceof Refusal ? failure : null;
  return { isBusy, error: failure ? inWords(failure, say) : "", refusal, run, forget };
}

export type Task = ReturnType<typeof useTask>;

export function Button(props: {
  onPress: () => unknown;
  kind?: string;
  children: ComponentChildren;
}) {
  return (
    <button type="button" class={`button ${props.kind ?? ""}`} onClick={props.onPress}>
      {props.children}
    </button>
  );
}

/** The way up, above a title. */
export function Up({ to, children }: { to: string; children: ComponentChildren }) {
  return (
    <a class="up" href={to}>
      {children}
    </a>
  );
}

/** Keeps the second of two quick taps off whatever the first brought up, when `shows` changes. */
export function TapGuard({ shows, children }: { shows: string; children: ComponentChildren }) {
  const taps = useTapGuard();
  useLayoutEffect(taps.changed, [shows]);
  return (
    <div {...taps.heard}>
      {children}
      {taps.isGuarded && (
        // biome-ignore lint/a11y/noStaticElementInteractions: it only keeps the focus where it is
        <div class="tap-guard" onMouseDown={(event) => event.preventDefault()} />
      )}
    </div>
  );
}

/** Takes the focus, so that a screen reader says where a tap has led. */
export function Title({ children }: { children: ComponentChildren }) {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, []);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {children}
    </h1>
  );
}

export function Alert({ tone = "bad", children }: { tone?: string; children: ComponentChildren }) {
  if (!children) return null;
  return (
    <p class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      {children}
    </p>
  );
}

interface Asked {
  readonly label: string;
  readonly name: string;
  readonly hint?: string;
  readonly isSecret?: boolean;
  readonly autocomplete?: string;
  readonly initial?: string;
}

export function Input({ label, name, hint, isSecret, autocomplete = "off", initial }: Asked) {
  const id = useId();
  const common = { id, name, autocomplete, required: true, defaultValue: initial };
  const described = { "aria-describedby": hint ? `${id}-hint` : undefined };
  return (
    <div class="input">
      <label for={id}>{label}</label>
      {isSecret ? (
        <input type="password" {...common} {...described} />
      ) : (
        <input type="text" autocapitalize="none" spellcheck={false} {...common} {...described} />
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface Sending {
  readonly action: string;
  readonly onSend: (typed: (name: string) => string) => Promise<unknown>;
  readonly children: ComponentChildren;
}

export function Form({ action, onSend, children }: Sending) {
  const { run, isBusy, error } = useTask();
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        const typed = new FormData(event.currentTarget);
        void run(() => onSend((name) => String(typed.get(name) ?? "")));
      }}
    >
      {children}
      <Alert>{error}</Alert>
      <button type="submit" class="button main" aria-busy={isBusy}>
        {action}
      </button>
    </form>
  );
}

export function SaveAsFile() {
  const { device, say } = useFrame();
  const { run, error } = useTask();
  const [name, setName] = useState("");
  const save = async () => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(await device.exportWork());
    link.download = `fieldwork-${new Date().toISOString().slice(0, 19).replace(/\D/g, "")}.txt`;
    link.click();
    setName(link.download);
  };
  return (
    <>
      <button type="button" class="button" onClick={() => run(save)}>
        {say("saveAsFile")}
      </button>
      <Alert>{error}</Alert>
      <Alert tone="good">{name && say("fileSaved", { name })}</Alert>
    </>
  );
}
