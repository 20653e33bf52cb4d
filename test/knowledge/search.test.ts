import * as fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { fails, MODEL } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { Base } from "./base.ts";
import { embeds } from "./embeddings.ts";

const product = useProduct();
const provider = useProvider();

describe("keyword search", () => {
  let base: Base;
  beforeAll(async () => {
    base = await Base.ofNewUser(product);
    await base.add(
      { name: "zh", text: "保持健康很重要" },
      { name: "ja", text: "東京タワーは港区にあります" },
      { name: "ko", text: "환불은 고객센터에서 가능합니다" },
      { name: "th", text: "การคืนเงินใช้เวลาสิบสี่วัน" },
      { name: "fr", text: "La crème brûlée de la Straße coûte cinq euros." },
      { name: "ru", text: "Ёлка стоит в зале." },
      { name: "runners", text: "The runners were running between two bridges." },
      { name: "hamlet", text: "To be or not to be" },
      { name: "desk", text: "The IT desk sets the baseUrl." },
      { name: "apart", text: "Heat rises. Cold air sinks slowly down along the wall toward an old pump." },
      { name: "together", text: "Cold air sinks slowly down along the wall toward an old heat pump. Rises." },
    );
  });

  it.each([
    ["a Chinese word inside a sentence (case 20)", "健康", "zh"],
    ["a Chinese question", "健康重要吗", "zh"],
    ["one Japanese character", "港", "ja"],
    ["half-width kana", "ﾀﾜｰ", "ja"],
    ["a Korean word without its particle", "환불", "ko"],
    ["a Thai word", "เงิน", "th"],
    ["words without their accents", "CREME brulee", "fr"],
    ["a sharp s spelled out", "strasse", "fr"],
    ["Cyrillic in another case", "елка", "ru"],
    ["other forms of a word", "who runs a bridge?", "runners"],
    ["only stop words", "not to be", "hamlet"],
    ["an acronym that is spelled like a stop word", "where is IT", "desk"],
    ["a part of a name in code", "url", "desk"],
    ["words that stand together before those apart", "heat pump", "together"],
    ["a file's name", "hamlet", "hamlet"],
  ])("finds %s", async (_, query, name) => {
    expect((await base.find(query))[0]).toBe(name);
  });

  it("finds nothing for words that no document has", async () => {
    expect(await base.search("what is the zeppelin?")).toEqual([]);
    expect(await base.search("?!")).toEqual([]);
  });

  it("takes operators and quotes as plain text", async () => {
    for (const query of [
      '"bridges',
      "bridges AND NOT runners",
      "title:bridges*",
      "NEAR(bridges",
      "-bridges ^ {body} '; --\0",
    ]) {
      expect(await base.find(query)).toContain("runners");
    }
    const anyText = fc.string({ unit: "binary", minLength: 1 });
    const isAnswered = async (query: string) =>
      (await base.owner.send("POST", `${base.path}/search`, { query })).status === 200;
    await fc.assert(fc.asyncProperty(anyText, isAnswered), { seed: 1, numRuns: 60 });
  });

  it("ranks by a common word among the many chunks that hold a rarer one", async () => {
    const large = await Base.ofNewUser(product);
    const rows = Array.from({ length: 12_000 }, (_, n) =>
      n % 8 === 0 ? `# ${n}\nvalve filler` : `# ${n}\nbrass filler`,
    );
    await large.upload("parts.md", [...rows, "# last\nbrass valve"].join("\n"));
    expect((await large.search("brass valve"))[0].metadata.heading).toBe("last");
  });

  it("refuses vector search without a model, and says why hybrid is not", async () => {
    const refused = await base.owner.send("POST", `${base.path}/search`, { query: "x", search_mode: "vector" });
    expect(refused).toMatchObject({ status: 422, body: { message: expect.stringContaining("embedding_model") } });
    const hybrid = await base.owner.data("POST", `${base.path}/search`, { query: "bridges", search_mode: "hybrid" });
    expect(hybrid).toMatchObject({
      search_mode: "bm25",
      notice: expect.stringContaining("embedding_model"),
      results: [{}],
    });
  });
});

describe("with an embedding model", () => {
  let base: Base;
  let ids: string[];
  beforeAll(async () => {
    const owner = await product.signUp();
    await provider.addTo(owner);
    provider.otherwise = embeds;
    base = await Base.create(owner, { embedding_model: MODEL });
    const added = await base.add(
      { name: "a", text: "The car is parked.", metadata: { team: "north", year: 2020, tags: ["x", "y"], open: true } },
      { name: "b", text: "The automobile has part QX7 and is parked.", metadata: { team: "south", year: 2023 } },
      { name: "c", text: "# Pets\nThe dog is parked with QX7.", metadata: { team: "south", year: "unknown" } },
    );
    ids = added.map(({ id }) => id);
  });

  it("finds by meaning what has none of the query's words", async () => {
    expect(await base.find("puppy", { search_mode: "bm25" })).toEqual([]);
    const [nearest, next] = await base.search("puppy", { search_mode: "vector" });
    expect(nearest.metadata.filename).toBe("c");
    expect(nearest.score).toBeCloseTo(1, 2);
    expect(next.score).toBeLessThan(0.1);
  });

  it("by default puts first what both meaning and keywords find", async () => {
    const found = await base.owner.data("POST", `${base.path}/search`, { query: "vehicle part QX7" });
    expect(found.search_mode).toBe("hybrid");
    expect(found.results.map(({ metadata }) => metadata.filename)).toEqual(["b", "c", "a"]);
  });

  it.each(["bm25", "vector", "hybrid"])("filters %s search by metadata", async (search_mode) => {
    const find = async (filters: object) => (await base.find("parked", { search_mode, filters })).sort().join("");
    expect(await find({ team: "south" })).toBe("bc");
    expect(await find({ team: "south", year: 2023 })).toBe("b");
    expect(await find({ year: { gte: 2021 } })).toBe("b");
    expect(await find({ tags: "y", open: true })).toBe("a");
    expect(await find({ filename: ["a", "c"] })).toBe("ac");
    expect(await find({ document_id: ids[1] })).toBe("b");
    expect(await find({ heading: "Pets" })).toBe("c");
    expect(await find({ "' or 1=1 --": "x" })).toBe("");
  });

  it("falls back to keywords while the provider is down, and says so", async () => {
    const down = fails(503, "Overloaded", { "x-should-retry": "false" });
    provider.script(down, down);
    const found = await base.owner.data("POST", `${base.path}/search`, { query: "car" });
    expect(found).toMatchObject({ search_mode: "bm25", notice: expect.stringMatching(/BM25.*503/) });
    expect(found.results).toMatchObject([{ metadata: { filename: "a" } }]);
    expect((await base.owner.send("POST", `${base.path}/search`, { query: "car", search_mode: "vector" })).status).toBe(
      502,
    );
  });
});
