/** Asking the server. An answer counts only if it has the shape that ours has. */

import { Problem, type Result, type Submission } from "./types.ts";
import type { Bytes } from "./vault.ts";

export interface Greeting {
  readonly uid: string;
  readonly now: string;
  /** The study's address in the API. */
  readonly api: string;
  readonly revoked: boolean;
}

type Said = Record<string, unknown>;

const HOME = "/field/";
/** A dead connection must not hold up every later sync. A photo on a slow one needs longer. */
const [PATIENCE, PATIENCE_FOR_FILES] = [2 * 60_000, 20 * 60_000];
const MOST_NAMED = 100;

async function jsonBody(value: unknown): Promise<{ body: Blob; headers: Record<string, string> }> {
  const [plain, headers] = [
    new Blob([JSON.stringify(value)]),
    { "Content-Type": "application/json" },
  ];
  if (typeof CompressionStream === "undefined" || plain.size < 1000)
    return { body: plain, headers };
  const body = await new Response(plain.stream().pipeThrough(new CompressionStream("gzip"))).blob();
  return { body, headers: { ...headers, "Content-Encoding": "gzip" } };
}

export class Server {
  private api = "";

  constructor(
    private readonly fetcher: typeof fetch,
    private readonly token = "",
  ) {}

  async logIn(given: Record<string, string>): Promise<{ name: string; code: string }[]> {
    const asked = { method: "POST", body: new URLSearchParams(given) };
    const said = await this.json(`${HOME}log-in/`, asked, (x) => Array.isArray(x.studies));
    return said.studies as { name: string; code: string }[];
  }

  async setUp(given: { code: string; uid: string; name: string }) {
    const asked = { method: "POST", ...(await jsonBody(given)) };
    const said = await this.json(`${HOME}set-up/`, asked, (x) => x.uid === given.uid);
    return said as unknown as Greeting & { token: string; key: string };
  }

  /** The first request of a sync. */
  async greet(uid: string): Promise<Greeting> {
    const said = await this.json(`${HOME}device/`, {}, (x) => x.uid === uid);
    this.api = String(said.api);
    return said as unknown as Greeting;
  }

  async logOut(uid: string): Promise<void> {
    await this.json(`${HOME}device/`, { method: "DELETE" }, (x) => x.uid === uid);
  }

  async submit(submissions: readonly Submission[]): Promise<Result[]> {
    const asked = { method: "POST", ...(await jsonBody({ submissions })) };
    const answersEach = ({ results }: Said) =>
      Array.isArray(results) && submissions.every(({ id }, place) => results[place]?.id === id);
    return (await this.json(`${this.api}submissions/`, asked, answersEach)).results as Result[];
  }

  bundle(have: string, keeps: readonly string[], waiting: number): Promise<Said> {
    const query = new URLSearchParams({ have, waiting: String(waiting) });
    for (const code of keeps.length > MOST_NAMED ? ["*"] : keeps) query.append("keeps", code);
    return this.json(`${this.api}bundle/?${query}`, {}, (x) => typeof x.tag === "string");
  }

  file(sha256: string): Promise<Bytes> {
    const address = `${this.api}bundle/file/?sha256=${sha256}`;
    return this.ask(address, {}, PATIENCE_FOR_FILES);
  }

  background(segment: string): Promise<Bytes> {
    return this.ask(
      `${this.api}bundle/background/?${new URLSearchParams({ segment })}`,
      {},
      PATIENCE,
    );
  }

  async attach(submission: string, name: string, content: Blob): Promise<void> {
    const body = new FormData();
    body.set("submission", submission);
    body.set("name", name);
    body.set("file", content, "file");
    const isOurs = (x: Said) => x.submission === submission;
    await this.json(
      `${this.api}attachments/`,
      { method: "POST", body },
      isOurs,
      PATIENCE_FOR_FILES,
    );
  }

  private async json(
    address: string,
    asked: RequestInit,
    isOurs: (said: Said) => boolean,
    patience = PATIENCE,
  ): Promise<Said> {
    const said = parsed(await this.ask(address, asked, patience));
    if (!isOurs(said)) throw new Problem("notOurServer");
    return said;
  }

  private async ask(address: string, asked: RequestInit, patience: number): Promise<Bytes> {
    const own: Record<string, string> = this.token ? { Authorization: `Bearer ${this.token}` } : {};
    const language = globalThis.document?.documentElement.lang;
    if (language) own["Surveyops-Language"] = language;
    const { fetcher } = this;
    let status: number;
    let body: Bytes;
    try {
      const response = await fetcher(address, {
        ...asked,
        ...{ cache: "no-store", credentials: "omit", redirect: "error" },
        headers: { ...asked.headers, ...own },
        signal: AbortSignal.timeout(patience),
      });
      [status, body] = [response.status, new Uint8Array(await response.arrayBuffer())];
    } catch {
      throw new Problem("noConnection");
    }
    if (status === 200) return body;
    const { code, message, reason } = parsed(body);
    if (typeof code !== "string" || typeof message !== "string") {
      // A proxy answers 413 in its own words.
      throw new Problem(
        status >= 500 || status === 413 ? "serverFailed" : "notOurServer",
        "",
        "",
        status,
      );
    }
    const word = status === 401 ? "unknownDevice" : "serverSaid";
    throw new Problem(word, message, String(reason ?? code), status);
  }
}

function parsed(body: Bytes): Said {
  try {
    return JSON.parse(new TextDecoder().decode(body)) ?? {};
  } catch {
    return {};
  }
}
