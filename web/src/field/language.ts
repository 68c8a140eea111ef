/** The app's language. Every language's words are in its page, so a choice needs no connection. */

import type { Word } from "../words.ts";
import type { Wording } from "./words.ts";

/** surveyops/field/views/shell.py puts one in the page for each language. */
export interface Language extends Wording {
  readonly runnerWords: Record<Word, string>;
  /** The templates' labels, by their English. */
  readonly labels: Record<string, string>;
  readonly direction: "ltr" | "rtl";
  readonly title: string;
}

const KEY = "language";
export const inPage = (id: string) => JSON.parse(document.getElementById(id)?.textContent ?? "");
const base = (code: string) => code.split("-")[0] ?? code;

let chosen: string | undefined;
let standard: Language["labels"] = {};

/** Each language's own name, by its code. */
export const offered = (): Record<string, string> => inPage("languages");

/** What was chosen in the app, or else on the website in this browser. */
function earlierChoice(): string | undefined {
  const onTheSite = /(?:^|; )language=([\w-]+)/.exec(document.cookie)?.[1];
  try {
    return localStorage.getItem(KEY) ?? onTheSite;
  } catch {
    return onTheSite;
  }
}

/** Put a language in force: a new choice, or else the earlier one, or else the phone's. */
export function speak(choice?: string): Language {
  chosen = choice ?? earlierChoice();
  try {
    if (choice) localStorage.setItem(KEY, choice);
  } catch {
    // It then lasts until the app is closed.
  }
  const wishes = [chosen ?? "", ...navigator.languages].map((each) => each.toLowerCase());
  const known = offered();
  const code = wishes.flatMap((x) => [x, base(x)]).find((x) => Object.hasOwn(known, x)) ?? "en";
  const language: Language = inPage(`facts-${code}`);
  Object.assign(document.documentElement, { lang: code, dir: language.direction });
  document.title = `${language.title} · surveyops`;
  standard = language.labels;
  return language;
}

/** Where to look for a study's own labels. It may have them in a language that the app lacks. */
export function labelLanguages(): string[] {
  const [phone, app] = [navigator.language.toLowerCase(), document.documentElement.lang];
  const first = chosen && base(phone) !== app ? [] : [phone, base(phone)];
  return [...first, app, base(app)];
}

export const standardLabel = (label: string): string =>
  (Object.hasOwn(standard, label) && standard[label]) || label;
