import assert from "node:assert/strict";
import { test } from "node:test";
import type { Draft } from "../src/device/drafts.ts";
import { Keeper } from "../src/device/keeping.ts";
import { storageWarnings } from "../src/field/keeping/browser.ts";
import { withChanges } from "../src/field/keeping/changes.ts";
import { draftId } from "../src/field/keeping/drafts.ts";
import type { Field } from "../src/field/keeping/field.ts";
import { HOUR, PASSCODE, World } from "./field-server.ts";

const visit = (code = "D1") => ({
  kind: "attempt",
  case: code,
  data: { note: "Zebedee".repeat(99) },
});
const photos = () =>
  new Map(["a.jpg", "b.jpg"].map((name) => [name, new Blob([`Zebedee ${name}`])]));
const states = (field: Field) => field.entries.map((each) => [each.state, each.message]);
const draft: Draft = {
  ...{ id: draftId("health", "D1-P1"), user: "", label: "", address: "", key: crypto.randomUUID() },
  ...{ source: { version: 2, xform: "", files: {} }, subject: { code: "D1-P1", list: "" } },
  ...{ replaces: null, xml: "", place: null, sealed: null },
};

test("a cut at any point of a sync loses nothing, and shows each piece once", async () => {
  // Greeting, submissions, bundle, two photos, bundle.
  for (const [at, after] of [1, 2, 3, 4, 5, 6].flatMap(
    (n) =>
      [
        [n, true],
        [n, false],
      ] as const,
  )) {
    const world = new World();
    const { field } = await world.phone();
    await field.submit([visit(), visit("D2")], { files: photos() });
    world.cut = { at: world.requests + at, after };

    await field.sync();

    assert.equal(field.problem?.word, "noConnection");
    world.skew = 5 * HOUR;
    const again = await world.reopen();
    const { shows } = again.bundle as unknown as { shows: string[] };
    assert.equal(shows.length + again.submissions.length, 2);
    await again.sync();
    assert.deepEqual([world.kept.size, world.files.size, world.conflicts], [2, 2, 0]);
    assert.deepEqual([again.entries, again.unsent.all, again.receipts.length], [[], 0, 2]);
  }
});

test("nothing stored can be read without the passcode", async () => {
  const world = new World();
  const { field, device } = await world.phone();
  await field.submit(visit(), { files: photos() });
  await field.drafts.save({ ...draft, xml: "Zebedee" }, photos());

  const rows = await Promise.all([...field.db.objectStoreNames].map((x) => field.db.getAll(x)));

  const readable = (_key: string, x: unknown) =>
    x instanceof Uint8Array ? String(Buffer.from(x)) : x;
  assert.doesNotMatch(JSON.stringify(rows, readable), /Zebedee|secret-token|kkkk|a\.jpg/);
  await assert.rejects(world.reopen("red kite 43"), { word: "wrongPasscode" });
  await assert.rejects(device.setUp("CODE", "12345678", "Phone"), { word: "weakPasscode" });
  assert.equal((await device.setUp("CODE", "a new passcode", "Phone")).submissions.length, 1);
});

test("another key from the server locks no work away, and empties a device with none", async () => {
  const world = new World();
  const { field, device } = await world.phone();
  await field.submit(visit());
  world.key = "n".repeat(32);

  await assert.rejects(device.setUp("CODE", "a new passcode", "Phone"), { word: "keyLost" });

  const again = await world.reopen();
  assert.equal(again.submissions.length, 1);
  await again.sync();
  const anew = await device.setUp("CODE", "a new passcode", "Phone");
  await anew.sync();
  assert.equal(anew.problem, null);
});

test("a network's own page is not taken for the server", async () => {
  const world = new World();
  const { field } = await world.phone();
  await field.submit(visit());
  world.portal = true;

  await field.sync();

  assert.deepEqual([field.problem?.word, states(field)], ["notOurServer", [["waiting", ""]]]);
});

test("what a busy server did not take waits, and goes with the next sync", async () => {
  const world = new World();
  const { field } = await world.phone();
  await field.submit(visit());

  for (const busy of [
    Response.json({ code: "unavailable", message: "Busy" }, { status: 503 }),
    new Response("Gateway Timeout", { status: 504 }),
    new Response("Too Many Requests", { status: 429 }),
  ]) {
    world.busy = busy;
    await field.sync();
    assert.deepEqual([field.problem?.status, states(field)], [busy.status, [["waiting", ""]]]);
  }
  world.busy = null;
  await field.sync();

  assert.deepEqual([field.problem, field.unsent.all, world.kept.size], [null, 0, 1]);
});

test("held work counts until it is applied, and refused work stays but stops no other", async () => {
  const world = new World();
  const { field } = await world.phone();
  world.verdicts.set("D1", { state: "held", message: "Wait" });
  await field.submit([visit(), visit(""), visit("D3")]);

  await field.sync();

  assert.deepEqual(states(field), [
    ["held", "Wait"],
    ["refused", "No case."],
  ]);
  assert.deepEqual(
    field.submissions.map((each) => each.case),
    ["D1"],
  );
  world.verdicts.clear();
  await field.sync();
  assert.deepEqual(states(field), [["refused", "No case."]]);
  await assert.rejects(field.logOut(), { word: "stillUnsent" });
});

test("visits get their true times when the clock is wrong, or is changed between syncs", async () => {
  const world = new World();
  world.skew = 300 * HOUR;
  const { field } = await world.phone();
  for (const skew of [300, -9000, -9000]) {
    [world.time, world.skew] = [world.time + HOUR, skew * HOUR];
    await field.submit({ ...visit(), ...field.stamp() });
  }

  await field.sync();

  const expected = ["09", "10", "11"].map((hour) => `2027-03-01T${hour}:00:00.000Z`);
  assert.deepEqual(
    world.submissions.map((each) => each.at),
    expected,
  );
});

test("what was saved to a file keeps its time", async () => {
  const world = new World();
  const { field, device } = await world.phone();
  world.skew = 100 * HOUR;
  await field.submit(visit(), { files: photos() });
  const made = field.submissions;

  const lines = (await (await device.exportWork()).text()).split("\n").map((x) => x.split(" ")[0]);
  await field.sync();

  assert.deepEqual(lines, ["surveyops-work-1", "submission", "file", "file", "end", ""]);
  assert.deepEqual(world.submissions, made);
});

test("two tabs that sync at once send each piece once", async () => {
  const world = new World();
  const { field } = await world.phone();
  await field.submit(visit());
  const [other, before] = [await world.reopen(), world.requests];

  await Promise.all([field.sync(), field.sync(), other.sync()]);

  assert.equal(world.requests - before, 3 + 2);
});

test("a form's draft keeps its case on the device, and becomes one submission", async () => {
  const world = new World();
  const { field } = await world.phone();
  const keeper: Keeper = new Keeper(draft, field.drafts, async ({ id, subject }, sealed, all) => {
    const files = new Map([...all].filter(([name]) => sealed.files.includes(name)));
    const made = { kind: "answers", case: subject.code, data: { xml: sealed.xml } };
    await field.submit(made, { files, finishes: id });
    await keeper.answered("<late/>");
    return { kept: true, held: false, message: "" };
  });
  keeper.sendsAtOnce = true;
  for (const [name, content] of photos()) keeper.addFile(name, content);
  await Promise.all([keeper.answered("<one/>"), keeper.answered("<two/>")]);
  await field.sync();
  assert.equal((await field.drafts.get(draft.id))?.xml, "<two/>");
  assert.deepEqual(world.lastQuery.getAll("keeps"), ["D1-P1"]);

  const filled = async () => ({ xml: "<done/>", files: ["b.jpg"] });
  const answers = { files: await field.drafts.files(draft.id), draftXml: () => "<two/>", filled };
  await keeper.send(answers, { complete: true, partial: false, reason: "" });
  await field.sync();

  assert.deepEqual(world.submissions[0]?.data, { xml: "<done/>" });
  assert.deepEqual([[...world.files], field.unsent.all], [[["b.jpg", "Zebedee b.jpg"]], 0]);
});

test("a revoked device sends everything, drafts too, and only then wipes itself", async () => {
  const world = new World();
  const { field, device } = await world.phone();
  await field.submit(visit());
  await field.drafts.save(draft, photos());
  [world.revoked, world.cut] = [true, { at: world.requests + 3, after: false }];
  await field.sync();
  assert.equal((await device.standing()).state, "locked");

  await field.sync();

  assert.deepEqual([world.kept.size, world.files.size, field.isOver], [2, 2, true]);
  assert.deepEqual(
    [(await device.standing()).state, await field.db.count("records")],
    ["revoked", 0],
  );
  await assert.rejects(device.unlock(PASSCODE));
});

test("logging out needs the server to have everything", async () => {
  const world = new World();
  const { field, device } = await world.phone();
  await field.submit(visit());
  world.portal = true;
  await assert.rejects(field.logOut(), { word: "stillUnsent" });
  world.portal = false;

  await field.logOut();

  assert.deepEqual([world.kept.size, (await device.standing()).state], [1, "new"]);
});

test("a bundle is rebuilt from its changes", () => {
  const before = { list: [..."abcd"], map: { a: 1, b: 2, c: 3 }, same: 1, gone: 1 };
  const list = { items: [[0, 2], { new: ["x"] }, [3, 4]] };
  const changes = { list, map: { set: { b: 5 }, drop: ["c"] }, same: null, added: { value: 0 } };

  const now = withChanges(before, { tag: "t", changes });

  assert.deepEqual(now, {
    tag: "t",
    list: ["a", "b", ["x"], "d"],
    map: { a: 1, b: 5 },
    same: 1,
    added: 0,
  });
});

test("storage that may be cleared, or is nearly full, is warned of", async () => {
  const storage = (usage: number, lasts: boolean) => ({
    estimate: async () => ({ usage, quota: 1e9 }),
    persist: async () => lasts,
  });
  assert.deepEqual(await storageWarnings(storage(1e6, true)), []);
  assert.deepEqual(await storageWarnings(storage(9.5e8, false)), ["nearlyFull", "notLasting"]);
  assert.deepEqual(await storageWarnings(), ["notLasting"]);
});
