import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { bundles, FULL, says as saying } from "../bundles/support.ts";
import { useShell } from "../cli/support.ts";
import { member, type Person } from "../keys/support.ts";
import { Base } from "../knowledge/base.ts";
import { embeds } from "../knowledge/embeddings.ts";
import { MODEL, PROVIDER_SECRET, says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { execute } from "../workflow/support.ts";
import { chat, listAll, messagesOf } from "./support.ts";

const first = useProduct({ probed: true });
const second = useProduct({ settings: { MASTER_KEY: "another-made-up-master-key-9876543210" } });
const provider = useProvider();
const shell = useShell();
const BIG = `# Archive\n\nThe zeppelin log.\n${" ".repeat(300_000)}\nRefunds were once paid in gold.\n`;
const QUERIES = ["refunds", "zeppelin", "苹果", "money back", "leave"];

const run = (who: Person, ...args: string[]) =>
  shell.run(args, { env: { EDGEWISE_URL: who.url, EDGEWISE_API_KEY: who.token } });
const baseOf = async (who: Person, name: string) => new Base(who, (await bundles(who).named("knowledge", name)).id);
const manifestOf = (folder: string) => JSON.parse(readFileSync(join(shell.folder, folder, "manifest.json"), "utf8"));

let source: Person;
let colleague: Person;

beforeAll(async () => {
  provider.otherwise = (request, response) =>
    (request.path.endsWith("embeddings") ? embeds : says("Noted."))(request, response);
  source = await first.signUp();
  colleague = await member(first, source, "editor");
  const key = await provider.addTo(source);
  await bundles(source).apply(FULL);
  const inner = await bundles(source).named("workflows", "Inner");
  await source.data("PATCH", `/api/v1/workflows/${inner.id}`, { graph: saying("two") });
  await source.data("POST", `/api/v1/workflows/${inner.id}/publish`, {});
  await source.data("POST", `/api/v1/workflows/${inner.id}/triggers`, { type: "schedule", cron: "@yearly" });

  const handbook = await baseOf(source, "Handbook");
  await handbook.add(
    { name: "leave", text: "Paid leave is 20 days." },
    { name: "refunds", text: "Refunds take a week.", metadata: { year: 2026 } },
  );
  await handbook.upload("archive.md", BIG);
  await handbook.upload("fruit.csv", Buffer.from("c3fbb3c60ac6bbb9fb0a", "hex"), { encoding: "gbk" });
  await handbook.upload("leave", "Paid leave is 28 days.", { replace: "true" });
  const vectors = await Base.create(source, { name: "Vectors", embedding_model: MODEL });
  await vectors.add({ name: "a", text: "We refund within a week." }, { name: "b", text: "Parcels ship on Monday." });

  const create = (fields: object) => source.data("POST", "/api/v1/applications", { type: "chat", ...fields });
  const quoting = await create({ name: "Quoting", knowledge_base_ids: [handbook.id] });
  const tools = [{ type: "builtin", name: "calculator" }];
  const agent = await create({ name: "Agent", model: MODEL, provider_key_id: key.metadata.id, tools });
  await chat(colleague, quoting.id, "theirs", "How long do refunds take?");
  provider.script(says(toolCall("c1", "calculator", { expression: "6*7" })), says("42 🚀"));
  await chat(source, agent.id, "sums", "My name is Ada. What is 6*7?");
  await chat(source, quoting.id, "cited", "How many days of paid leave?");
  expect(await run(source, "backup", "whole")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("6 documents, 3 sessions, 6 messages"),
  });
});

/** All that a user can see of conversations and knowledge, with the ids that a restore changes masked. */
async function seenBy(who: Person) {
  const sessions = await listAll(who, "/api/v1/chat/sessions");
  const seen: unknown[] = [sessions, await Promise.all(sessions.map(({ id }) => messagesOf(who, id)))];
  for (const name of ["Handbook", "Vectors"]) {
    const base = await baseOf(who, name);
    seen.push((await listAll(who, `${base.path}/documents`)).map(({ updated_at: _, ...document }) => document));
    for (const query of QUERIES) seen.push(await base.search(query));
  }
  const names = new Map([[who.workspace.id, "workspace"]]);
  for (const path of ["/api/v1/applications", `/api/v1/workspaces/${who.workspace.id}/knowledge`]) {
    for (const { id, name } of await listAll(who, path)) names.set(id, name);
  }
  return JSON.parse(JSON.stringify(seen, (_, value) => names.get(value) ?? value));
}

it("restores into a fresh deployment the same conversations, search results and configuration", async () => {
  const target = await second.signUp();
  const stopped = await run(target, "restore", "whole");
  expect(stopped).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/knowledge base 'Vectors'.*embedding_model/),
  });
  await provider.addTo(target);
  const restored = await run(target, "restore", "whole");
  expect(restored).toMatchObject({ code: 0, stderr: "The trigger 'Inner' of 'Inner' is off: enable it.\n" });
  expect(restored.stdout).toContain("Already there: 1 knowledge base.");

  const expected = await seenBy(source);
  expect(JSON.stringify(expected)).toMatch(/"result":"42".*zeppelin.*苹果/s);
  expect(await seenBy(target)).toEqual(expected);
  const file = await bundles(source).export();
  for (const application of file.applications) application.provider_key = null;
  expect(await bundles(target).export()).toEqual(file);
  expect(await bundles(target).export("?bundleKey=main")).toEqual(await bundles(source).export("?bundleKey=main"));

  const handbook = await baseOf(target, "Handbook");
  const [cited] = (await messagesOf(target, "cited"))[1].sources;
  expect((await target.data("GET", `${handbook.path}/chunks/${cited.chunk_id}`)).content).toContain("28 days");
  const [{ metadata }] = await handbook.search("zeppelin");
  expect((await target.send("GET", `${handbook.path}/documents/${metadata.document_id}/download`)).text).toBe(BIG);
  const inner = await bundles(target).named("workflows", "Inner");
  expect((await execute(target, inner, { version: 1 })).outputs).toEqual({ said: "one" });
  expect((await execute(target, await bundles(target).named("workflows", "Outer"))).outputs).toEqual({ said: "two" });
  expect(await listAll(target, `/api/v1/workflows/${inner.id}/triggers`)).toMatchObject([
    { cron: "@yearly", enabled: false },
  ]);

  provider.script();
  await chat(target, undefined, "sums", "Who am I?");
  expect(JSON.stringify(provider.requests[0].body.messages)).toMatch(/My name is Ada.*"tool_call_id":"c1".*Who am I/);
  // Without the list of sessions, whose order trails a new message by a few seconds.
  const before = (await seenBy(target)).slice(2);
  const continued = await messagesOf(target, "sums");
  expect(JSON.parse((await run(target, "restore", "whole", "--json")).stdout)).toMatchObject({
    present: manifestOf("whole").counts,
  });
  expect((await seenBy(target)).slice(2)).toEqual(before);
  expect(await messagesOf(target, "sums")).toEqual(continued);
});

it("gives a person their conversations back under a new id", async () => {
  const target = await second.signUp();
  const [same, other] = [await member(second, target, "editor"), await member(second, target, "editor")];
  await provider.addTo(target);
  expect((await run(target, "restore", "whole", "--user", `${colleague.user.email}=${same.user.id}`)).code).toBe(0);
  expect(await listAll(same, "/api/v1/chat/sessions")).toMatchObject([{ id: "theirs", created_by: same.user.id }]);
  expect(await listAll(other, "/api/v1/chat/sessions")).toEqual([]);
});

it("keeps its files private, and free of stored secrets", () => {
  const files = readdirSync(join(shell.folder, "whole"), { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  expect(files).toHaveLength(4);
  for (const path of files.map(({ parentPath, name }) => join(parentPath, name))) {
    expect(statSync(path).mode & 0o077).toBe(0);
    expect(readFileSync(path, "utf8")).not.toContain(PROVIDER_SECRET);
  }
});

it("goes on with a backup that a failure stopped, and will not restore it before", async () => {
  // The first page reads two small originals and one large one.
  await first.probe({ part: "r2", after: 3, times: 100 });
  expect((await run(source, "backup", "cut")).code).toBe(1);
  await first.probe();
  expect(manifestOf("cut")).toMatchObject({ pages: 1, finished_at: null });
  expect((await run(source, "restore", "cut")).stderr).toContain("The backup is unfinished");
  expect((await run(await first.signUp(), "backup", "cut")).stderr).toContain("of another workspace");
  expect(await run(source, "backup", "cut")).toMatchObject({ code: 0, stderr: "Going on after page 1.\n" });
  expect(manifestOf("cut").checksums).toEqual(manifestOf("whole").checksums);
});

it.each([
  ["pages/000002.json is missing", (copy: string) => rmSync(join(copy, "pages/000002.json"))],
  ["is damaged", (copy: string) => appendFileSync(join(copy, "files", readdirSync(join(copy, "files"))[0]), "x")],
  [
    "has version 2",
    (copy: string) =>
      writeFileSync(join(copy, "manifest.json"), JSON.stringify({ ...manifestOf("whole"), version: 2 })),
  ],
])("restores nothing of a backup whose check says %s", async (message, spoil) => {
  const [target, copy] = [await second.signUp(), join(shell.folder, crypto.randomUUID())];
  cpSync(join(shell.folder, "whole"), copy, { recursive: true });
  spoil(copy);
  expect(await run(target, "restore", copy)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect(await bundles(target).named("knowledge", "Handbook")).toBeUndefined();
});

it.each([
  [["backup"], 2, "Name one folder"],
  [["backup", "whole"], 2, "holds a finished backup"],
  [["backup", "whole/pages"], 2, "is not an empty folder"],
  [["restore", "nowhere"], 2, "has no manifest.json"],
  [["restore", "whole", "--user", "nobody@example.com=1"], 2, "--user takes"],
  [["restore", "whole"], 3, "does not have the permission"],
  [["apply", "whole/manifest.json"], 2, "--bundle-key"],
  [["apply", "whole/manifest.json", "--bundle-key", "k"], 1, "'bundle.format' must be one of: edgewise.bundle"],
  [["export", "--bundle-key", "typo"], 1, "owns nothing here"],
])("as an editor, %j exits with %i", async (args, code, message) => {
  expect(await run(colleague, ...args)).toMatchObject({ code, stderr: expect.stringContaining(message) });
});
