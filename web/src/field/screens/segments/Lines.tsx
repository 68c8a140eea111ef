/** Adding dwellings to a listing, and changing one. */

import { useState } from "preact/hooks";
import type { Address, ListedDwelling } from "../../rules/bundle.ts";
import { addressOf } from "../../rules/households.ts";
import { addLines, changeLine, removeLine } from "../../rules/listing.ts";
import { expandUnits, nextNumbers } from "../../rules/listing-checks.ts";
import { type Notice, noticesOn } from "../../rules/notices.ts";
import { Refusal } from "../../rules/refusals.ts";
import { useDraft } from "../begun.ts";
import { useFrame, useUnlocked } from "../context.ts";
import { AddressInputs, Entry, Questions } from "../inputs.tsx";
import { Alert, Button, useTask } from "../parts.tsx";
import { replace } from "../router.ts";
import type { ScreenProps } from "../routes.ts";
import { useStandpoint } from "./Position.tsx";
import { Go, Notices, Under, wholeNumber } from "./shared.tsx";

type Typed = Partial<Address> & { readonly apartments?: string; readonly place?: string };

const withSerial = (lines: readonly ListedDwelling[], serial: string | undefined) =>
  lines.find((each) => String(each.serial) === serial);

/** They go last or, with a serial in the address, before that dwelling. */
export function AddLines({ work, args }: ScreenProps) {
  const [code = "", ...before] = args;
  const [{ say }, { field }, task] = [useFrame(), useUnlocked(), useTask()];
  const [draft, standpoint] = [useDraft<Typed>("list", code, ...before), useStandpoint(true)];
  const [hasSaved, setSaved] = useState(false);
  const segment = work.segments.get(code);
  const lines = segment?.dwellings ?? [];
  const line = withSerial(lines, before[0])?.line ?? null;
  const earlier = line ? lines.slice(0, line - 1) : lines;
  const last = earlier.at(-1);
  const typed = draft.value ?? { street: (last ?? lines[0])?.street ?? "" };
  const keep = (next: Typed) => {
    task.forget();
    return draft.keep(next);
  };
  const save = async () => {
    // Or a double tap would list the bare street.
    if (!draft.value && typed.street) throw new Error(say("lineUntouched"));
    if (before.length && !line) throw new Refusal("dwelling_removed", { serial: before[0] ?? "" });
    const { apartments = "", ...address } = { ...typed, ...standpoint.fix };
    const units = expandUnits(apartments);
    if (units.length && address.unit?.trim()) throw new Error(say("unitAndUnits"));
    const added = units.length ? units.map((unit) => ({ ...address, unit })) : [address];
    await field.submit(addLines(work, code, added, line, field.stamp()), { finishes: draft.name });
    await draft.keep(null);
    setSaved(true);
    scrollTo(0, 0);
  };
  const numbers = nextNumbers(earlier.filter((each) => each.street === typed.street));
  const isAboutLast = ({ values }: Notice) =>
    values.line === undefined || values.line === last?.line;
  if (draft.value === undefined) return <Alert>{draft.error}</Alert>;
  return (
    <div class="lister">
      <Under code={code}>{line ? say("insertTitle", { line }) : say("addDwelling")}</Under>
      <Alert tone="warn">{segment?.listing_rule}</Alert>
      <Alert tone="good">
        {hasSaved && last && say("lineSaved", { line: last.line, address: addressOf(last) })}
      </Alert>
      <Notices of={noticesOn(work, code).filter(isAboutLast)} />
      <Questions task={task} action={say("addNext")} onSend={save} isPinned>
        {numbers.length > 0 && (
          <fieldset class="input">
            <legend>{say("numberNext")}</legend>
            <div class="pair">
              {numbers.map((number) => (
                <Button key={number} onPress={() => keep({ ...typed, number })}>
                  {number}
                </Button>
              ))}
            </div>
          </fieldset>
        )}
        <AddressInputs value={typed} onChange={keep} />
        <Entry
          name="apartments"
          label={say("severalUnits")}
          hint={say("severalUnitsHint")}
          value={typed.apartments}
          onChange={(apartments) => keep({ ...typed, apartments })}
        />
        {standpoint.question}
        <Alert>{draft.error}</Alert>
      </Questions>
    </div>
  );
}

export function ChangeLine({ work, args: [code = "", serial = ""] }: ScreenProps) {
  const [{ say }, { field }, task] = [useFrame(), useUnlocked(), useTask()];
  const [draft, standpoint] = [useDraft<Typed>("line", code, serial), useStandpoint(false)];
  const [isAsked, setAsked] = useState(false);
  const saved = withSerial(work.segments.get(code)?.dwellings ?? [], serial);
  if (draft.value === undefined) return <Alert>{draft.error}</Alert>;
  if (!saved) return <Under code={code}>{say.refusal("dwelling_removed", { serial })}</Under>;
  const { accuracy: _, ...address } = saved;
  const typed = draft.value ?? { ...address, place: String(saved.line) };
  const finish = async (made: ReturnType<typeof removeLine>) => {
    await field.submit(made, { finishes: draft.name });
    replace("segment", code);
  };
  const save = () => {
    const [now, line] = [{ ...typed, ...standpoint.fix }, wholeNumber(typed.place)];
    return finish(changeLine(work, code, saved.serial, now, line, field.stamp()));
  };
  const remove = () => finish(removeLine(work, code, saved.serial, field.stamp()));
  return (
    <>
      <Under code={code}>{say("changeLine", { line: saved.line })}</Under>
      <Questions task={task} action={say("lineSave")} onSend={save}>
        <AddressInputs value={typed} onChange={draft.keep} />
        <Entry
          name="place"
          kind="numeric"
          label={say("lineMove")}
          value={typed.place}
          onChange={(place) => draft.keep({ ...typed, place })}
        />
        {standpoint.question}
        <Alert>{draft.error}</Alert>
      </Questions>
      <Go to={["list", code, serial]}>{say("insertBefore")}</Go>
      {isAsked ? (
        <>
          <p class="notice warn" role="alert">
            {say("lineRemoveAsk", { address: addressOf(saved) })}
          </p>
          <div class="pair">
            <Button onPress={() => setAsked(false)}>{say("lineRemoveNo")}</Button>
            <Button onPress={() => task.run(remove)}>{say("lineRemoveYes")}</Button>
          </div>
        </>
      ) : (
        <Button kind="minor" onPress={() => setAsked(true)}>
          {say("lineRemove")}
        </Button>
      )}
    </>
  );
}
