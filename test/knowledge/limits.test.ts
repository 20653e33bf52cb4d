import { request } from "node:http";
import { beforeAll, describe, expect, it } from "vitest";
import { LIMITS } from "../../src/knowledge/limits.ts";
import { Loopback } from "../support/loopback.ts";
import { useProduct } from "../support/use.ts";
import { Base } from "./base.ts";
import { docx, paragraph, pdf, run, withDrawings, xlsx } from "./files.ts";
import { seed, storedFiles } from "./storage.ts";

const x = (length: number) => "x".repeat(length);
const many = <Item>(length: number, make: (n: number) => Item) => Array.from({ length }, (_, n) => make(n));

describe("with the default settings", () => {
  const product = useProduct();
  let base: Base;
  beforeAll(async () => {
    base = await Base.ofNewUser(product);
  });

  it("refuses an upload by its declared length, before any of it is sent", async () => {
    const headers = { authorization: `Bearer ${base.owner.token}`, "content-length": LIMITS.uploadBytes + 1 };
    const upload = request(`${product.url}${base.path}/documents?filename=a.txt`, { method: "POST", headers });
    const status = await new Promise((resolve) =>
      upload.on("response", ({ statusCode }) => resolve(statusCode)).flushHeaders(),
    );
    upload.on("error", () => {}).destroy();
    expect(status).toBe(413);
  });

  const note = { name: "a", text: "a" };
  it.each<[string, string, () => object, number]>([
    ["batchDocuments", "/documents", () => ({ documents: many(LIMITS.batchDocuments + 1, () => note) }), 422],
    ["batchBytes", "/documents", () => ({ documents: [{ ...note, text: x(LIMITS.batchBytes) }] }), 413],
    ["filenameLength", "/documents", () => ({ documents: [{ ...note, name: x(LIMITS.filenameLength + 1) }] }), 422],
    [
      "metadataLength",
      "/documents",
      () => ({ documents: [{ ...note, metadata: { a: x(LIMITS.metadataLength - 7) } }] }),
      422,
    ],
    ["queryLength", "/search", () => ({ query: x(LIMITS.queryLength + 1) }), 422],
    ["topK", "/search", () => ({ query: "a", top_k: LIMITS.topK + 1 }), 422],
    ["filterFields", "/search", () => ({ query: "a", filters: { ...many(LIMITS.filterFields + 1, String) } }), 422],
    ["filterValues", "/search", () => ({ query: "a", filters: { a: many(LIMITS.filterValues + 1, String) } }), 422],
  ])("refuses a request just past %s", async (_, path, body, status) => {
    expect((await base.owner.send("POST", base.path + path, body())).status).toBe(status);
  });

  it("refuses a chunk size and form fields just past their limits", async () => {
    await expect(Base.create(base.owner, { chunk_size: LIMITS.chunkSize + 1 })).rejects.toThrow(/422.*chunk_size/);
    await expect(base.send("a.txt", "a", { note: x(LIMITS.formBytes + 1) })).rejects.toThrow(/413/);
  });

  it("searches with as many words and filters as are allowed, and ignores further words", async () => {
    const metadata = { ...many(LIMITS.filterFields, () => 5) };
    await base.add({ name: "found", text: "needle", metadata });
    const filters = { ...many(LIMITS.filterFields, () => ({ gt: 1, gte: 1, lt: 9, lte: 9 })) };
    const after = (words: number) => `${many(words, (n) => `w${n}`).join(" ")} needle`;
    expect(await base.find(after(LIMITS.queryTerms - 1), { filters })).toEqual(["found"]);
    expect(await base.find(after(LIMITS.queryTerms))).toEqual([]);
  });

  /** A small archive whose directory says that its document unpacks to `size` bytes. */
  function stating(size: number): Uint8Array {
    const file = Buffer.from(docx(paragraph(run(x(5_000)))));
    file.writeUInt32LE(size, file.lastIndexOf("word/document.xml") - 22);
    return file;
  }

  it.each<[string, () => string | Uint8Array | Promise<Uint8Array>, RegExp]>([
    ["large.pdf", () => Buffer.alloc(LIMITS.pdfBytes + 1, "%PDF-1.7\n"), /at most 32MB/],
    ["map.pdf", async () => withDrawings(await pdf([["A"]]), LIMITS.pdfStreamBytes + 1), /more than 24MB/],
    ["atlas.pdf", async () => withDrawings(await pdf([["A"]]), LIMITS.unpackedBytes / 16 + 1, 16), /more than 256MB/],
    ["large.json", () => `"${x(LIMITS.jsonFileBytes - 1)}"`, /at most 8MB/],
    ["dense.json", () => `[${"1,".repeat(LIMITS.jsonValues)}1]`, /at most 400000 values/],
    ["deep.json", () => `${"[".repeat(LIMITS.fileDepth + 1)}1${"]".repeat(LIMITS.fileDepth + 1)}`, /nests deeper/],
    ["deep.html", () => `${"<div>".repeat(LIMITS.fileDepth + 1)}a`, /nests deeper/],
    ["deep.docx", () => docx("<w:sdt>".repeat(LIMITS.fileDepth - 1)), /nests deeper/],
    ["bomb.docx", () => stating(LIMITS.unpackedBytes + 1), /unpacks to more than 256MB/],
    ["understated.docx", () => stating(1_000), /corrupt/],
    ["wordy.xlsx", () => xlsx({ A: many(32, () => [x(LIMITS.sharedTextBytes / 32)]) }), /16MB of distinct text/],
    ["wide.csv", () => `a,b\n${x(LIMITS.rowLength)},1`, /row is longer/],
  ])("fails %s, naming the limit", async (name, make, reason) => {
    expect(await base.upload(name, await make())).toMatchObject({
      status: "failed",
      error: expect.stringMatching(reason),
    });
  });

  it("refuses a base past a workspace's limit", async () => {
    const owner = await product.signUp();
    await product.sql(
      `with recursive copies (n) as (select 1 union all select n + 1 from copies where n < ?)
      insert into knowledge_bases (id, workspace_id, name, description, chunk_size, chunk_overlap, created_at, updated_at)
      select n, ?, n, '', 1500, 0, 0, 0 from copies`,
      LIMITS.basesPerWorkspace - 1,
      owner.workspace.id,
    );
    await Base.create(owner);
    const { body } = await owner.send("POST", `/api/v1/workspaces/${owner.workspace.id}/knowledge`, { name: "More" });
    expect(body).toMatchObject({ code: 422, message: expect.stringContaining("at most 1000 knowledge bases") });
  });

  it("fails the document that would take a base past its chunks", async () => {
    const full = await Base.ofNewUser(product);
    await seed(product, full, `update totals set chunks = ${LIMITS.chunksInBase - 2}`);
    expect(await full.upload("last.md", "# a\nb\n# c\nd")).toMatchObject({ status: "indexed", chunk_count: 2 });
    expect(await full.upload("more.txt", "One more")).toMatchObject({
      status: "failed",
      error: expect.stringContaining("at most 500000 chunks"),
    });
  });
});

describe.each(["MAX_UPLOAD_SIZE", "NADOO_MAX_UPLOAD_SIZE"])("with %s set", (setting) => {
  const product = useProduct({ settings: { [setting]: "1024" } });

  it("takes a file of that size in every form, and refuses one byte more", async () => {
    const base = await Base.ofNewUser(product);
    const site = await new Loopback(({ path }, response) =>
      response.write(x(Number(path.slice(1))), () => response.end()),
    ).start();
    const post = async (query: string, body: unknown) => {
      const response = await base.owner.fetch("POST", `${base.path}/documents${query}`, body, {
        duplex: "half",
      } as RequestInit);
      return [response.status, (await response.json()).message];
    };
    const sendAll = async (size: number) => {
      const form = new FormData();
      form.set("file", new File([x(size)], "a.txt"));
      return [
        await post("", form),
        await post("?filename=a.txt", x(size)),
        await post("?filename=a.txt", new Blob([x(size)]).stream()),
        await post("", { documents: [{ name: "a", text: x(size) }] }),
        await post("", { url: `${site.url}/${size}` }),
      ];
    };
    expect(await sendAll(1025)).toEqual(many(5, () => [413, "File size exceeds the maximum limit of 1KB"]));
    expect(await storedFiles(product, base)).toEqual([]);
    expect(await sendAll(1024)).toEqual(many(5, () => [201, "Created"]));
    await site.stop();
  });
});
