/** One form as it is being filled. Every answer goes through here. */

import type { RootNode, TextRange } from "@getodk/xforms-engine";
import { newId } from "../device/ids.ts";
import type { Word } from "../words.ts";
import { languageFor } from "./languages.ts";
import type { Memory } from "./memory.ts";
import { shrunk } from "./photos.ts";
import type { FormSource } from "./source.ts";
import { type Question, questionsIn, sentPathOf, setting } from "./tree.ts";
import type { Reading } from "./typing.ts";

/** `message` is the form's own, and `word` ours for when it has none. */
export interface Problem {
  readonly word: Word;
  readonly message?: TextRange<"constraintMsg" | "requiredMsg"> | null;
  readonly isMissing?: boolean;
}

/** How an interview ends. `partial` asks for the stage's partial outcome, if it is broken off. */
export interface Closing {
  readonly complete: boolean;
  readonly partial: boolean;
  readonly reason: string;
}

/** The answers as the server takes them. */
export interface Filled {
  readonly xml: string;
  readonly files: readonly string[];
}

/** The root's attribute that tells the server how far an interview got. */
export const LAST_ASKED = "lastAsked";

export class Session {
  /** Called after every answer, with all that a draft must keep. */
  onAnswer: (xml: string) => void = () => {};
  onFile: (name: string, content: Blob) => void = () => {};
  onChange: () => void = () => {};
  /** The form's logic has failed, and the engine's state cannot be trusted. */
  failure: string | null = null;
  private readonly typos = new WeakMap<Question, { text: string; word: Word }>();
  private readonly put = new WeakSet<Question>();
  private reading: Promise<unknown> = Promise.resolve();

  constructor(
    readonly root: RootNode,
    readonly source: FormSource,
    private readonly memory: Memory,
    readonly files: Map<string, Blob>,
  ) {
    memory.xml();
  }

  change(work: () => void): void {
    if (this.failure !== null) return;
    try {
      work();
      this.onAnswer(this.draftXml());
    } catch (error) {
      this.failure = error instanceof Error ? error.message : String(error);
    }
    this.onChange();
  }

  /** A value is as the XML has it. What cannot be read empties the answer, and stays to be fixed. */
  answer(node: Question, reading: Reading, text = ""): void {
    this.change(() => {
      const value = "value" in reading ? reading.value : "";
      write(node, value);
      this.put.add(node);
      const isLost = value && !node.currentState.instanceValue;
      const word = "fault" in reading ? reading.fault : isLost ? "notAllowed" : null;
      if (word) this.typos.set(node, { text, word });
      else this.typos.delete(node);
    });
  }

  /** These were put to the respondent, so their defaults are answers. */
  asked(questions: readonly Question[]): void {
    for (const each of questions) this.put.add(each);
  }

  attach(node: Question, file: File, largest: number): void {
    const keep = async () => {
      const isPhoto = setting(node, "upload") === "image";
      const pixels = Number(setting(node, "pixels")) || undefined;
      const content = isPhoto ? await shrunk(file, pixels) : file;
      if (!content.size) return this.answer(node, { fault: "emptyFile" });
      if (content.size > largest) return this.answer(node, { fault: "fileTooLarge" });
      const ending = content === file ? (/\.\w{1,8}$/.exec(file.name)?.[0] ?? "") : ".jpg";
      const name = newId().slice(-12) + ending.toLowerCase();
      // A copy, since a chosen file may be moved or deleted before it is sent.
      const copy = new Blob([await content.arrayBuffer()], { type: content.type });
      this.files.set(name, copy);
      this.onFile(name, copy);
      this.answer(node, { value: name });
    };
    this.reading = this.reading.then(keep).catch(() => this.answer(node, { fault: "emptyFile" }));
  }

  typoOf(node: Question): string | undefined {
    return this.typos.get(node)?.text;
  }

  problemOf(node: Question): Problem | null {
    const [typo, violation] = [this.typos.get(node), node.validationState.violation];
    if (typo) return { word: typo.word };
    if (!violation) return null;
    const { message, condition } = violation;
    if (condition === "constraint") return { word: "notAllowed", message };
    // A required note is how a form says that earlier answers do not agree.
    return { word: node.currentState.readonly ? "goBack" : "required", message, isMissing: true };
  }

  /** An interview that is broken off may lack answers, but may not hold wrong ones. */
  obstacles(complete: boolean): Question[] {
    return questionsIn(this.root).filter((node) => {
      const problem = this.problemOf(node);
      return problem && (complete || !problem.isMissing);
    });
  }

  /** Resolves once every chosen file has become an answer. */
  async settled(): Promise<void> {
    await this.reading;
  }

  async filled(key: string): Promise<Filled> {
    // This is what sets the time of the form's end.
    await this.root.prepareInstancePayload();
    const xml = this.root.instanceState.instanceXML.replace(
      /(<(?:\w+:)?meta>(?:(?!meta>).)*?<(?:\w+:)?instanceID>)[^<]*/s,
      `$1uuid:${key}`,
    );
    const files = questionsIn(this.root)
      .filter((node) => setting(node, "upload"))
      .map((node) => node.currentState.instanceValue);
    return { xml: this.withLastAsked(xml), files: files.filter(Boolean) };
  }

  draftXml(): string {
    return this.withLastAsked(this.memory.xml());
  }

  private withLastAsked(xml: string): string {
    const last = questionsIn(this.root).findLast((each) => this.put.has(each));
    return last ? xml.replace(/^<[^\s>]+/, `$& ${LAST_ASKED}="${sentPathOf(last)}"`) : xml;
  }

  /** The one last chosen for this form, or else the page's. In English, the form's default holds. */
  openIn(chosen: string | null, page: string): void {
    const names = [...this.root.languages].map((each) => each.language);
    const own = page && page !== "en" ? languageFor(page, names) : undefined;
    this.setLanguage(chosen ?? own ?? "");
  }

  setLanguage(name: string): void {
    const language = [...this.root.languages].find((each) => each.language === name);
    if (language && !language.isSyntheticDefault) this.root.setLanguage(language);
  }
}

function write(node: Question, value: string): void {
  const several = value.split(" ").filter(Boolean);
  if (node.nodeType === "select") {
    node.selectValues(node.selectType === "select" ? several : [value].filter(Boolean));
  } else if (node.nodeType === "rank") node.setValues(several);
  else if (node.nodeType === "trigger") node.setValue(value !== "");
  else if (node.nodeType === "input" || node.nodeType === "range") node.setValue(value);
}
