/** From what is typed to an answer. What is not clear is refused, never guessed. */

import type { Word } from "../words.ts";

export type Reading<Value = string> = { readonly value: Value } | { readonly fault: Word };

const LARGEST_INTEGER = 2 ** 31 - 1;
// Arabic, Persian, Devanagari, Bengali, Thai, Myanmar and Khmer keyboards have digits of their own.
const ZEROS = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50, 0x1040, 0x17e0];
// Text that runs from right to left comes with these, unseen.
const DIRECTION_MARKS = /[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/g;

export const plainDigits = (text: string): string =>
  text
    .replace(DIRECTION_MARKS, "")
    .replaceAll("\u066b", ".")
    .replace(/\p{Nd}/gu, (digit) => {
      const code = digit.charCodeAt(0);
      const zero = ZEROS.find((each) => code >= each && code < each + 10);
      return zero ? String(code - zero) : digit;
    });

export function readText(text: string): Reading {
  // XML cannot hold these, and they come with pasted text.
  return { value: text.replace(/(?![\t\n])\p{Cc}|\p{Cs}|[\ufffe\uffff]/gu, " ").trim() };
}

export function readInteger(text: string): Reading {
  const value = plainDigits(text);
  if (!/^[-+]?\d+$/.test(value)) return { fault: "notWhole" };
  return Math.abs(Number(value)) > LARGEST_INTEGER ? { fault: "tooLarge" } : { value };
}

export function readDecimal(text: string): Reading {
  const value = plainDigits(text);
  // 1,500 is one and a half to some, and fifteen hundred to others.
  const isClear = /^[-+]?(\d+[.,]?\d*|[.,]\d+)$/.test(value) && !/[1-9]\d*,\d{3}$/.test(value);
  return isClear ? { value: value.replace(",", ".") } : { fault: "notANumber" };
}

export interface Scale {
  readonly start: number;
  readonly end: number;
  readonly step: number;
}

export function readOnScale(text: string, { start, end, step }: Scale): Reading {
  const read = readDecimal(text);
  if ("fault" in read) return read;
  const value = Number(read.value);
  const steps = (value - start) / step;
  const fits = value >= start && value <= end && Math.abs(steps - Math.round(steps)) < 1e-6;
  return fits ? read : { fault: "offTheScale" };
}

/** A code that is a word may be cut short. One with digits may not, or 1 would be taken for 10. */
function readCode(typed: string, codes: readonly string[]): string | undefined {
  const [plain, known] = [plainDigits(typed).toLowerCase(), [...new Set(codes)]];
  const tests = [
    (code: string) => code === typed,
    (code: string) => code.toLowerCase() === plain,
    (code: string) => /^\d+$/.test(plain) && /^\d+$/.test(code) && BigInt(code) === BigInt(plain),
    (code: string) => /^\p{L}[^\d]*$/u.test(plain) && code.toLowerCase().startsWith(plain),
  ];
  const found = tests.map((test) => known.filter(test)).find((each) => each.length);
  return found?.length === 1 ? found[0] : undefined;
}

export function readCodes(text: string, codes: readonly string[], many: boolean): Reading {
  const typed = many ? text.split(/[\s,]+/).filter(Boolean) : [text];
  const found = typed.map((each) => readCode(each, codes));
  return found.includes(undefined)
    ? { fault: "notACode" }
    : { value: [...new Set(found)].join(" ") };
}

const two = (value: number) => String(value).padStart(2, "0");

function offsetOf(moment: Date): string {
  const ahead = -moment.getTimezoneOffset();
  return `${ahead < 0 ? "-" : "+"}${two(Math.floor(Math.abs(ahead) / 60))}:${two(Math.abs(ahead) % 60)}`;
}

/** A year, a month or a day, from 1000 on: 0027 is a year that was typed short. */
export function readDate(text: string, length: number): Reading {
  const typed = plainDigits(text);
  const fits = typed.length === length && /^[1-9]\d{3}(-\d\d){0,2}$/.test(typed);
  return fits ? { value: `${typed}-01-01`.slice(0, 10) } : { fault: "notADate" };
}

export const readTime = (text: string): Reading => ({
  value: `${text.slice(0, 5)}:00.000${offsetOf(new Date())}`,
});

export function readMoment(text: string): Reading {
  if (!/^[1-9]\d{3}-/.test(text)) return { fault: "notADate" };
  return { value: `${text.slice(0, 16)}:00.000${offsetOf(new Date(text))}` };
}
