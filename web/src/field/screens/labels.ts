/** The study's own words, in the user's language where the study or the catalogue has them. */

import { labelLanguages, standardLabel } from "../language.ts";
import { whereIs } from "../rules/case-list.ts";
import type { Attribute, Coded, Design, Stage, Translation } from "../rules/design.ts";
import { isPerson, type Subject } from "../rules/state.ts";
import type { Typed } from "../rules/values.ts";

const lastShown = new Map<string, string>();

/** The rules name things by the design's own labels. A refusal says them as the screen does. */
export const relabelled = (values: Readonly<Record<string, string | number>>) =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => {
      const isLabel = ["label", "outcome", "sample", "stage"].includes(name);
      return [
        name,
        isLabel ? (lastShown.get(String(value)) ?? standardLabel(String(value))) : value,
      ];
    }),
  );

export function labelsOf({ codebook, rules }: Design) {
  const own = labelLanguages().flatMap((name) =>
    codebook.translations.filter((each) => each.language === name),
  );
  const found = (pick: (each: Translation) => unknown, label: string) => {
    const text = own.map(pick).find((each): each is string => typeof each === "string");
    lastShown.set(label, text ?? standardLabel(label));
    return text ?? standardLabel(label);
  };
  const attribute = ({ name, label }: Attribute) => found((x) => x.attributes[name], label);
  const choice = ({ name }: Attribute, value: string) =>
    found((x) => x.choices[name]?.[value], value);
  const groups = [
    ...rules.subsamples,
    ...codebook.person_samples,
    ...codebook.household_subsamples,
  ];
  return {
    attribute,
    choice,
    stage: ({ name, label }: Stage) => found((x) => x.stages[name], label),
    outcome: (stage: Stage, { code, label }: Coded) =>
      found((x) => x.dispositions[stage.name]?.[code], label),
    result: (code: string) => {
      const label = codebook.contact_results.find((each) => each.code === code)?.label;
      return found((x) => x.contact_results[code], label ?? code);
    },
    session: (name: string) => found((x) => x.sessions?.[name], name),
    subsample: (name: string) =>
      found((x) => x.subsamples[name], groups.find((each) => each.name === name)?.label ?? name),
    /** Such as "Age: 7 · Sex: female". */
    values: (values: Typed) =>
      codebook.attributes
        .filter(({ name }) => Object.hasOwn(values, name) && (values[name] ?? "") !== "")
        .map((each) => `${attribute(each)}: ${choice(each, String(values[each.name]))}`)
        .join(" · "),
  };
}

/** A dwelling's address, or a person's name. */
export const titleOf = (subject: Subject): string =>
  (isPerson(subject) ? subject.name : whereIs(subject)) || subject.code;
