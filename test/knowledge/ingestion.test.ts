import { expect, it } from "vitest";
import type { Handler } from "../support/loopback.ts";
import { fails, latch, MODEL } from "../support/provider.ts";
import { Socket } from "../support/socket.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { Base } from "./base.ts";
import { embeds } from "./embeddings.ts";
import { storedBytes } from "./storage.ts";

const product = useProduct();
const provider = useProvider();

const sections = (count: number, word: string) =>
  Array.from({ length: count }, (_, n) => `# Part ${n}\n${word} ${word}${n}\n`).join("");
const embedded = (): string[] => provider.requests.flatMap(({ body }) => body.input);
const BY_KEYWORD = { search_mode: "bm25" };

async function embeddingBase() {
  const owner = await product.signUp();
  await provider.addTo(owner);
  provider.script();
  provider.otherwise = embeds;
  return Base.create(owner, { embedding_model: MODEL });
}

/** Answers until a call holds this text, and that call only once the latch is opened. */
function holdAt(text: string) {
  const [reached, gate] = [latch(), latch()];
  const held: Handler = async (request, response) => {
    if (request.text.includes(text)) {
      reached.open();
      await gate();
    }
    embeds(request, response);
  };
  provider.otherwise = held;
  return { reached, open: gate.open };
}

it("shows a replacement to searches all at once, with progress until then", async () => {
  const base = await embeddingBase();
  const { id } = await base.upload("a.md", sections(2, "old car"));
  const hold = holdAt("Part 599");
  const replacing = base.send("a.md", sections(600, "new"), { replace: "true" });
  await hold.reached();

  expect(await base.document(id)).toMatchObject({
    status: "processing",
    chunk_count: 2,
    progress: expect.toSatisfy((share) => share > 0 && share < 1),
  });
  for (const search_mode of ["bm25", "vector"]) {
    const contents = (await base.search("old new", { search_mode })).map(({ content }) => content);
    expect(contents).toEqual([expect.stringContaining("old"), expect.stringContaining("old")]);
  }
  hold.open();
  expect(await base.ended(await replacing)).toMatchObject({ status: "indexed", chunk_count: 600 });
  expect(JSON.stringify(await base.search("old car"))).not.toContain("old car");
});

it("goes on after the server is killed, without embedding again what it had stored", async () => {
  const base = await embeddingBase();
  const hold = holdAt("Part 599");
  base.send("a.md", sections(600, "word")).catch(() => {});
  await hold.reached();
  await product.kill();
  provider.script();
  provider.otherwise = embeds;
  await product.start();

  // No request wakes the object: its alarm must.
  await expect.poll(embedded).toContain("Part 599\n\nword word599");
  expect(embedded()).toHaveLength(600 - 512);
  await base.idle();
  const [document] = (await base.owner.data("GET", `${base.path}/documents`)).items;
  expect(document).toMatchObject({ status: "indexed", chunk_count: 600 });
  for (const n of [0, 511, 512, 599]) {
    expect(await base.search(`word${n}`, BY_KEYWORD)).toMatchObject([{ content: `Part ${n}\n\nword word${n}` }]);
  }
});

it("says that it waits while embedding fails, and finishes by itself", async () => {
  const base = await embeddingBase();
  provider.otherwise = fails(500, "Down", { "x-should-retry": "false" });
  const waiting = await base.send("a.txt", "The dog sleeps.");
  expect(waiting).toMatchObject({
    status: "processing",
    error: expect.stringMatching(/Embedding failed.*tried again/),
  });
  provider.otherwise = embeds;
  expect(await base.ended(waiting)).toMatchObject({ status: "indexed", error: null });
  expect(await base.find("puppy", { search_mode: "vector" })).toEqual(["a.txt"]);
});

it("fails only the document that the provider refuses, and can process it again", async () => {
  const base = await embeddingBase();
  provider.otherwise = (request, response) =>
    (request.text.includes("poison") ? fails(400, "Input refused") : embeds)(request, response);
  const added = await base.add({ name: "a", text: "tea" }, { name: "b", text: "poison" }, { name: "c", text: "dog" });
  expect(added).toMatchObject([
    { status: "indexed" },
    { status: "failed", error: expect.stringContaining("Input refused") },
    { status: "indexed" },
  ]);
  provider.otherwise = embeds;
  expect(
    await base.ended(await base.owner.data("POST", `${base.path}/documents/${added[1].id}/reprocess`)),
  ).toMatchObject({ status: "indexed" });
});

it("embeds what a base holds when it is given a model, and counts the tokens", async () => {
  const base = await Base.create((await embeddingBase()).owner);
  await base.add({ name: "pets", text: "The dog sleeps." }, { name: "drinks", text: "The tea is hot." });
  await base.owner.data("PATCH", base.path, { embedding_model: MODEL });
  await base.idle();
  expect(provider.requests).toHaveLength(1);
  expect((await base.find("puppy"))[0]).toBe("pets");
  const usage = async () => (await base.owner.send("GET", `/api/v1/workspaces/${base.owner.workspace.id}/usage`)).text;
  await expect.poll(usage).toContain(MODEL);
});

it("does not keep a small document waiting behind a large one", async () => {
  const base = await embeddingBase();
  const [first, last] = [latch(), latch()];
  provider.otherwise = async (request, response) => {
    await (request.text.includes("Part 5000") ? last() : first());
    embeds(request, response);
  };
  const large = await base.send("large.md", sections(6_000, "filler".repeat(30)));
  const small = base.upload("small.txt", "Urgent");
  await expect.poll(async () => (await base.owner.data("GET", `${base.path}/documents`)).items).toHaveLength(2);
  first.open();
  expect((await small).status).toBe("indexed");
  expect((await base.document(large.id)).status).toBe("processing");
  await base.owner.data("DELETE", base.path);
  last.open();
});

it("frees the storage of a document that is deleted, indexed or halfway", async () => {
  const base = await embeddingBase();
  const empty = await storedBytes(product, base);
  const whole = await base.upload("whole.md", sections(3_000, "whole"));
  const hold = holdAt("half599");
  const halfway = base.send("half.md", sections(600, "half"));
  await hold.reached();
  expect(await storedBytes(product, base)).toBeGreaterThan(empty + 500_000);

  for (const { id } of (await base.owner.data("GET", `${base.path}/documents`)).items) {
    await base.owner.data("DELETE", `${base.path}/documents/${id}`);
  }
  hold.open();
  await halfway;
  expect(await base.search("whole half")).toEqual([]);
  expect((await base.owner.send("GET", `${base.path}/documents/${whole.id}`)).status).toBe(404);
  await expect.poll(() => storedBytes(product, base)).toBeLessThan(empty + 20_000);
});

it("tells the workspace of each change, and the sender once for a whole batch", async () => {
  const owner = await product.signUp();
  const base = await Base.create(owner, { name: "Handbook" });
  const socket = await Socket.open(`${product.url}/ws/workspaces/${owner.workspace.id}?token=${owner.token}`);
  const texts = Array.from({ length: 500 }, (_, n) => ({ name: `note ${n}`, text: n === 7 ? " " : `Note ${n}` }));
  const last = (await base.add(...texts)).at(-1);
  await owner.data("DELETE", `${base.path}/documents/${last.id}`);

  const actions = () =>
    socket.messages.filter(({ document_id }) => document_id === last.id).map(({ type, action }) => `${type} ${action}`);
  await expect
    .poll(actions)
    .toEqual(["document_updated processing", "document_updated indexed", "document_updated deleted"]);
  await expect
    .poll(async () => (await owner.data("GET", "/api/v1/notifications")).items)
    .toMatchObject([
      { kind: "document_indexed", title: "499 documents indexed", action_url: `/knowledge/${base.id}` },
      { kind: "document_failed", body: expect.stringMatching(/^note 7 in Handbook: .*empty/) },
    ]);
  await socket.close();
});
