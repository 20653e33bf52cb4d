import { request } from "node:http";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { pagesOf, restore } from "../backup/support.ts";
import { member, nativeKey } from "../keys/support.ts";
import { Loopback } from "../support/loopback.ts";
import { useProduct } from "../support/use.ts";
import { Base } from "./base.ts";
import { pdf } from "./files.ts";
import { storedFiles } from "./storage.ts";

const [site, forbidden] = [new Loopback(), new Loopback()];
beforeAll(() => Promise.all([site.start(), forbidden.start()]));
afterAll(() => Promise.all([site.stop(), forbidden.stop()]));
const product = useProduct(() => ({ settings: { ALLOWED_PRIVATE_HOSTS: new URL(site.url).host } }));

describe("a knowledge base", () => {
  it("is created, listed, changed and deleted, with its counts", async () => {
    const owner = await product.signUp();
    const path = `/api/v1/workspaces/${owner.workspace.handle}/knowledge`;
    const created = await owner.send("POST", path, { name: "Handbook", chunk_size: 400 });
    expect(created).toMatchObject({
      status: 201,
      body: { data: { chunk_size: 400, chunk_overlap: 40, embedding_model: null } },
    });
    expect((await owner.send("POST", path, { name: "Handbook" })).status).toBe(409);

    const base = new Base(owner, created.body.data.id);
    await base.upload("a.md", "# One\nFirst\n# Two\nSecond");
    expect(await owner.data("PATCH", base.path, { name: "Manual" })).toMatchObject({ name: "Manual", chunk_size: 400 });
    expect((await owner.data("GET", path)).items).toMatchObject([
      { name: "Manual", document_count: 1, chunk_count: 2 },
    ]);

    expect(await storedFiles(product, base)).toHaveLength(1);
    await owner.data("DELETE", base.path);
    expect((await owner.send("POST", `${base.path}/search`, { query: "first" })).status).toBe(404);
    expect(await storedFiles(product, base)).toEqual([]);
  });

  it("names a model that nothing serves, and an overlap that is too long", async () => {
    const owner = await product.signUp();
    await expect(Base.create(owner, { embedding_model: "nowhere" })).rejects.toThrow(/422.*embedding_model.*nowhere/);
    await expect(Base.create(owner, { chunk_size: 100, chunk_overlap: 51 })).rejects.toThrow(/422.*chunk_overlap/);
  });

  it("cuts its documents again when the chunk size changes", async () => {
    const base = await Base.ofNewUser(product);
    const document = await base.upload("a.txt", "One sentence of some forty characters. ".repeat(4));
    await base.owner.data("PATCH", base.path, { chunk_size: 50, chunk_overlap: 0 });
    await base.idle();
    expect([document.chunk_count, (await base.document(document.id)).chunk_count]).toEqual([1, 4]);
  });

  it("cuts again more documents than one step queues, across a restart", async () => {
    const base = await Base.ofNewUser(product);
    const text = "One sentence of some forty characters. ".repeat(2);
    const documents = Array.from({ length: 300 }, (_, at) => ({ name: `${at}`, text }));
    for (const _ of [1, 2]) await base.owner.data("POST", `${base.path}/documents`, { documents });
    await base.idle();
    await base.owner.data("PATCH", base.path, { chunk_size: 50, chunk_overlap: 0 });
    await product.restart();
    await base.idle();
    await expect
      .poll(() => base.owner.data("GET", base.path))
      .toMatchObject({ document_count: 600, chunk_count: 1_200 });
  });

  it("indexes again when it is restored just after it was deleted", async () => {
    const base = await Base.ofNewUser(product);
    const { owner } = base;
    await base.add({ name: "refunds", text: "Refunds take a week." });
    const pages = await pagesOf(owner);
    await owner.data("DELETE", base.path);
    // Only a second restore meets an id that was deleted.
    const [{ id }] = await restore(owner, ...pages);
    const restored = new Base(owner, id);
    await owner.data("DELETE", restored.path);
    await restore(owner, ...pages);
    await expect.poll(() => restored.find("refunds")).toEqual(["refunds"]);
  });

  it("is out of another tenant's reach, and changed only by those who may", async () => {
    const owner = await product.signUp();
    const base = await Base.create(owner);
    const document = await base.upload("a.txt", "Private");
    const stranger = await product.signUp();
    expect((await stranger.send("GET", base.path)).status).toBe(403);
    const disguised = new Base(stranger, base.id).path;
    expect((await stranger.send("POST", `${disguised}/search`, { query: "private" })).status).toBe(404);
    expect((await stranger.send("GET", `${(await Base.create(stranger)).path}/documents/${document.id}`)).status).toBe(
      404,
    );

    const viewer = new Base(await member(product, owner, "viewer"), base.id);
    expect(await viewer.find("private")).toEqual(["a.txt"]);
    await expect(viewer.send("b.txt", "Mine")).rejects.toThrow(/403/);

    const writer = await nativeKey(product, owner, { scopes: ["read", "write"] });
    const own = await writer.data("POST", `${base.path}/documents?filename=b.txt`, "Mine");
    expect((await writer.send("DELETE", `${base.path}/documents/${document.id}`)).status).toBe(403);
    expect((await writer.send("DELETE", `${base.path}/documents/${own.id}`)).status).toBe(200);
  });
});

describe("a document", () => {
  it("is searchable as soon as a small upload is answered", async () => {
    const base = await Base.ofNewUser(product);
    const reply = await base.owner.send("POST", `${base.path}/documents?filename=a.txt`, "Otters hold hands.");
    expect(reply).toMatchObject({
      status: 201,
      body: { data: { status: "indexed", progress: 1, size: 18, encoding: "utf-8" } },
    });
    const [result] = await base.search("otter");
    expect(result.metadata).toEqual({ knowledge_base_id: base.id, document_id: reply.body.data.id, filename: "a.txt" });
    expect(await base.owner.data("GET", `${base.path}/chunks/${result.chunk_id}`)).toMatchObject({
      content: result.content,
      position: 0,
    });
  });

  it("downloads as the bytes that were sent, under its name, and never as a page", async () => {
    const base = await Base.ofNewUser(product);
    // More than one part of R2, and not text, so that nothing spends time on indexing it.
    const bytes = Buffer.alloc(6 * 2 ** 20, "\x89PNG\r\n--\x00", "latin1");
    const document = await base.send('Résumé "新".html', bytes, { metadata: '{"team":"a"}' }, "text/html");
    expect(document).toMatchObject({ filename: 'Résumé "新".html', metadata: { team: "a" } });
    const response = await base.owner.fetch("GET", `${base.path}/documents/${document.id}/download`);
    expect(bytes.equals(await response.bytes())).toBe(true);
    expect(response.headers.get("content-type")).toBe("application/octet-stream");
    expect(response.headers.get("content-disposition")).toContain(
      `filename*=UTF-8''${encodeURIComponent(document.filename)}`,
    );

    const [text] = await base.add({ name: "notes.pdf", text: "Typed 新" });
    expect(text.status).toBe("indexed");
    expect((await base.owner.send("GET", `${base.path}/documents/${text.id}/download`)).text).toBe("Typed 新");
  });

  it("is listed by status, and pages through its chunks", async () => {
    const base = await Base.ofNewUser(product);
    const [good] = await base.add({ name: "good", text: "# A\na\n# B\nb\n# C\nc" }, { name: "blank", text: "" });
    const list = (query: string) => base.owner.data("GET", `${base.path}/documents${query}`);
    expect((await list("?status=failed")).items).toMatchObject([{ filename: "blank" }]);
    expect((await list(`?cursor=${(await list("?limit=1")).next_cursor}`)).items).toMatchObject([{ filename: "good" }]);
    const first = await list(`/${good.id}/chunks?limit=2`);
    expect(await list(`/${good.id}/chunks?cursor=${first.next_cursor}`)).toMatchObject({
      items: [{ position: 2 }],
      next_cursor: null,
    });
  });

  it("is replaced only when asked, and keeps its old content if the new cannot be read", async () => {
    const base = await Base.ofNewUser(product);
    const first = await base.upload("a.txt", "Red", { metadata: '{"team":"a"}' });
    const second = await base.upload("a.txt", "Green", { replace: "true" });
    expect(second).toMatchObject({ id: first.id, metadata: { team: "a" } });
    expect(await base.search("red green", { filters: { team: "a" } })).toMatchObject([{ content: "Green" }]);
    await expect.poll(() => storedFiles(product, base)).toHaveLength(1);

    const broken = await base.owner.data("PUT", `${base.path}/documents/${first.id}?filename=a.pdf`, "Blue");
    expect(await base.ended(broken)).toMatchObject({ id: first.id, status: "failed", chunk_count: 1 });
    expect(await base.search("green blue")).toMatchObject([{ content: "Green", metadata: { filename: "a.txt" } }]);
    expect((await base.upload("a.pdf", "Black")).id).not.toBe(first.id);
  });

  it("leaves nothing behind when it is deleted", async () => {
    const base = await Base.ofNewUser(product);
    const document = await base.upload("a.txt", "Fleeting");
    const [{ chunk_id }] = await base.search("fleeting");
    await base.owner.data("DELETE", `${base.path}/documents/${document.id}`);
    expect(await base.search("fleeting")).toEqual([]);
    expect((await base.owner.send("GET", `${base.path}/chunks/${chunk_id}`)).status).toBe(404);
    expect(await storedFiles(product, base)).toEqual([]);
    expect(await base.owner.data("GET", base.path)).toMatchObject({ document_count: 0, chunk_count: 0 });
  });
});

describe("a URL", () => {
  it("is fetched through redirects, and read by what it serves", async () => {
    const file = await pdf([["Annual figures"]]);
    site.handler = ({ path }, response) => {
      if (path === "/old") response.writeHead(302, { location: "/wiki/Caf%C3%A9.md" }).end();
      else if (path === "/get?id=1")
        response.writeHead(200, { "content-disposition": "attachment; filename=report.pdf" }).end(file);
      else
        response
          .writeHead(200, { "content-type": "text/html; charset=windows-1252" })
          .end("<html><p>Th\xe9 vert", "latin1");
    };
    const base = await Base.ofNewUser(product);
    const add = async (path: string) =>
      base.ended(await base.owner.data("POST", `${base.path}/documents`, { url: site.url + path }));
    expect(await add("/old")).toMatchObject({ filename: "Café.md", format: "html", url: `${site.url}/old` });
    expect(await add("/get?id=1")).toMatchObject({ filename: "report.pdf", status: "indexed" });
    expect(await base.search("vert")).toMatchObject([{ content: "Thé vert", metadata: { url: `${site.url}/old` } }]);
  });

  it("is refused with the reason when it is private, missing or breaks off", async () => {
    site.handler = ({ path }, response) => {
      if (path === "/away") response.writeHead(302, { location: forbidden.url }).end();
      else if (path === "/cut")
        response.writeHead(200, { "content-length": "99" }).write("Half", () => response.destroy());
      else response.writeHead(404).end("Not found");
    };
    const base = await Base.ofNewUser(product);
    for (const url of [forbidden.url, `${site.url}/away`, `${site.url}/gone`, `${site.url}/cut`, "nonsense"]) {
      const reply = await base.owner.send("POST", `${base.path}/documents`, { url });
      expect(reply).toMatchObject({
        status: 422,
        body: { message: expect.stringContaining("'url' could not be fetched") },
      });
    }
    expect(forbidden.requests).toEqual([]);
    expect((await base.owner.data("GET", `${base.path}/documents`)).items).toEqual([]);
  });
});

describe("a bad upload", () => {
  const FORM = { "content-type": "multipart/form-data; boundary=x" };
  const part = (disposition: string, content: string) =>
    `--x\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;
  const file = part('name="file"; filename="a.txt"', "Words");

  it.each<[string, string, unknown, Record<string, string>, number, RegExp]>([
    ["an empty file", "?filename=a.txt", "", {}, 422, /empty/],
    ["a file with no name", "", "Words", {}, 400, /\?filename=/],
    ["neither documents nor a URL", "", {}, {}, 400, /'documents' or 'url'/],
    [
      "a text of the wrong type",
      "",
      {
        documents: [
          { name: "a", text: "Fine" },
          { name: "b", text: 1 },
        ],
      },
      {},
      400,
      /documents.1.text/,
    ],
    ["an unknown encoding", "?filename=a.txt&encoding=klingon", "Words", {}, 422, /'encoding' is not a known/],
    ["a form with no file", "", `${part('name="note"', "Words")}--x--`, FORM, 400, /'file' field is required/],
    ["a form with two files", "", `${file}${file}--x--`, FORM, 422, /one file/],
    ["a form that stops short", "", file, FORM, 400, /closing boundary/],
    [
      "metadata that is no object",
      "",
      `${file}${part('name="metadata"', "red")}--x--`,
      FORM,
      400,
      /'metadata' must be an object/,
    ],
  ])("is refused and stores nothing: %s", async (_, query, body, headers, status, message) => {
    const base = await Base.ofNewUser(product);
    const reply = await base.owner.send("POST", `${base.path}/documents${query}`, body, headers);
    expect(reply).toMatchObject({ status, body: { message: expect.stringMatching(message) } });
    expect((await base.owner.data("GET", `${base.path}/documents`)).items).toEqual([]);
    await expect.poll(() => storedFiles(product, base)).toEqual([]);
  });

  it("adds no half of a file when its client leaves", async () => {
    const base = await Base.ofNewUser(product);
    const headers = { authorization: `Bearer ${base.owner.token}` };
    const upload = request(`${product.url}${base.path}/documents?filename=half.txt`, { method: "POST", headers });
    upload.on("error", () => {});
    await new Promise((resolve) => upload.write("The first half", resolve));
    await base.upload("during.txt", "Whole");
    upload.destroy();
    await base.upload("after.txt", "Whole");
    expect((await base.owner.data("GET", `${base.path}/documents`)).items).toHaveLength(2);
  });
});
