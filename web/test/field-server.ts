/** A server that keeps what it is sent, behind a connection that can be cut, and a phone for it. */

import "fake-indexeddb/auto";
import { gunzipSync } from "node:zlib";
import { Device } from "../src/field/keeping/device.ts";
import type { Result, Submission, Surroundings } from "../src/field/keeping/types.ts";

export const PASSCODE = "red kite 42";
export const HOUR = 3_600_000;

export class World {
  time = Date.parse("2027-03-01T08:00:00Z");
  /** How far the phone's clock is ahead. */
  skew = 0;
  revoked = false;
  key = "k".repeat(32);
  /** The request of this number fails, before or after the server has acted on it. */
  cut: { at: number; after: boolean } | null = null;
  portal = false;
  /** What a busy server, or its proxy, answers to a batch. */
  busy: Response | null = null;
  requests = 0;
  kept = new Map<string, string>();
  conflicts = 0;
  files = new Map<string, string>();
  verdicts = new Map<string, Omit<Result, "id">>();
  lastQuery = new URLSearchParams();
  private uid = "";
  private turn: Promise<unknown> = Promise.resolve();

  readonly around: Surroundings = {
    now: () => this.time + this.skew,
    database: crypto.randomUUID(),
    rounds: 1,
    alone: (_name, task) => {
      const result = this.turn.then(task);
      this.turn = result.catch(() => {});
      return result;
    },
    fetch: async (address, asked = {}) => {
      const cut = this.cut?.at === ++this.requests ? this.cut : null;
      if (this.portal) return new Response("<h1>Welcome to the hotel</h1>");
      if (this.busy && String(address).endsWith("submissions/")) return this.busy;
      if (cut && !cut.after) throw new TypeError("Failed to fetch");
      const answer = await this.answer(new URL(String(address), "https://localhost"), asked);
      if (cut) throw new TypeError("Failed to fetch");
      return answer instanceof Response ? answer : Response.json(answer);
    },
  };

  async phone() {
    const device = await Device.open(this.around);
    const field = await device.setUp("CODE", PASSCODE, "Phone");
    await field.sync();
    return { device, field };
  }

  /** As after a restart, or in another tab. */
  async reopen(passcode = PASSCODE) {
    return (await Device.open(this.around)).unlock(passcode);
  }

  get submissions(): Submission[] {
    return [...this.kept.values()].map((each) => JSON.parse(each));
  }

  private resultOf({ id, case: code }: Submission): Result {
    return { id, ...(this.verdicts.get(code) ?? { state: "applied" }) };
  }

  private async answer({ pathname, searchParams }: URL, { body, headers }: RequestInit) {
    const now = new Date(this.time).toISOString();
    const greeting = () => ({ uid: this.uid, now, api: "/api/", revoked: this.revoked });
    if (pathname === "/field/device/") return greeting();
    if (pathname === "/api/bundle/") {
      this.lastQuery = searchParams;
      const results = this.submissions.map((each) => this.resultOf(each));
      const shows = results.filter((x) => x.state === "applied").map((x) => x.id);
      const held = results.filter((x) => x.state === "held");
      return { made_at: now, tag: String(this.requests), confirm: false, forms: [], held, shows };
    }
    if (body instanceof FormData) {
      this.files.set(String(body.get("name")), await (body.get("file") as Blob).text());
      return { submission: body.get("submission") };
    }
    const bytes = Buffer.from(await (body as Blob).arrayBuffer());
    const isPacked = new Headers(headers).has("Content-Encoding");
    const sent = JSON.parse(String(isPacked ? gunzipSync(bytes) : bytes));
    if (pathname === "/field/set-up/") {
      this.uid = sent.uid;
      return { ...greeting(), token: "secret-token", key: btoa(this.key) };
    }
    const batch: Submission[] = sent.submissions;
    if (batch.some((each) => each.case === "")) {
      return Response.json({ code: "invalid", message: "No case." }, { status: 400 });
    }
    for (const each of batch.filter((x) => this.resultOf(x).state !== "refused")) {
      const text = JSON.stringify(each);
      if ((this.kept.get(each.id) ?? text) !== text) this.conflicts++;
      else this.kept.set(each.id, text);
    }
    return { results: batch.map((each) => this.resultOf(each)) };
  }
}
