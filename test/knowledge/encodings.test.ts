import { zipSync } from "fflate";
import iconv from "iconv-lite";
import { beforeAll, expect, it } from "vitest";
import { useProduct } from "../support/use.ts";
import { Base } from "./base.ts";
import { paragraph, run } from "./files.ts";

const product = useProduct();
let base: Base;
beforeAll(async () => {
  base = await Base.ofNewUser(product);
});

const PRICES = "名称,价格\n苹果,5\n";
const marked = (text: string, encoding: string) => iconv.encode(text, encoding, { addBOM: true });

it.each(["utf-8", "utf-16le", "utf-16be"])("reads %s with a byte-order mark (case 16)", async (encoding) => {
  const document = await base.upload("价格.csv", marked(PRICES, encoding));
  expect(document).toMatchObject({ filename: "价格.csv", encoding, warning: null });
  expect(await base.chunks(document)).toMatchObject([{ content: "名称: 苹果 | 价格: 5" }]);
});

it("asks which encoding a short GBK file has, and then reads it (case 16)", async () => {
  const file = iconv.encode(PRICES, "gbk");
  const unclear = await base.upload("prices.csv", file);
  expect(unclear).toMatchObject({ status: "failed", chunk_count: 0 });
  expect(unclear.error).toMatch(/gbk \("名称,价格"\).*`encoding` option/);

  const mended = await base.owner.data("POST", `${base.path}/documents/${unclear.id}/reprocess`, {
    encoding: "GB2312",
  });
  expect(await base.ended(mended)).toMatchObject({ status: "indexed", encoding: "gbk", error: null });
  expect(await base.chunks(mended)).toMatchObject([{ content: "名称: 苹果 | 价格: 5" }]);
  expect(await base.read("prices.csv", file, { encoding: "cp936" })).toEqual(["名称: 苹果 | 价格: 5"]);
});

it.each([
  ["windows-1252", "The café’s crème brûlée costs €5 – “really”."],
  ["windows-1252", "José, Zoë, Søren and François"],
  ["windows-1250", "Zwrot pieniędzy następuje w ciągu czternastu dni od złożenia wniosku."],
  ["windows-1251", "Возврат денег происходит в течение четырнадцати дней после заявления."],
  ["windows-1253", "Η επιστροφή των χρημάτων γίνεται μέσα σε δεκατέσσερις ημέρες από την αίτηση."],
  ["gbk", "我们的退款会在十四天以内完成，如果你有问题，可以和我们的工作人员联系。"],
  ["big5", "我們的退款會在十四天以內完成，如果你有問題，可以和我們的工作人員聯絡。"],
  ["shift_jis", "返金は十四日以内に行われます。表をご確認ください。"],
  ["euc-kr", "환불은 신청한 날로부터 십사 일 이내에 이루어지며 자세한 내용은 고객 지원에 문의하시기 바랍니다."],
])("recognises %s, and says that it guessed", async (encoding, text) => {
  const document = await base.upload("note.txt", iconv.encode(text, encoding));
  expect(document).toMatchObject({ status: "indexed", encoding, warning: expect.stringContaining(encoding) });
  expect(await base.chunks(document)).toMatchObject([{ content: text }]);
});

it.each([
  ["a few letters that fit two languages", iconv.encode("Dvořák", "windows-1250"), {}],
  ["single Chinese characters", iconv.encode("1,男\n2,女", "gbk"), {}],
  ["a stray byte in UTF-8", Buffer.concat([Buffer.from("Crème brûlée for Zo"), Buffer.of(0xeb)]), {}],
  ["UTF-32 that is cut short", marked("Hello", "utf-32le").subarray(0, -1), {}],
  ["an override that does not fit", iconv.encode("Crème fraîche", "windows-1252"), { encoding: "utf-8" }],
])("names the encoding as the trouble with %s", async (_, file, fields) => {
  expect(await base.upload("note.txt", file, fields)).toMatchObject({
    status: "failed",
    error: expect.stringContaining("encoding"),
  });
});

it("believes the encoding that a page or a content type declares", async () => {
  const page = iconv.encode('<meta charset="windows-1250"><p>Dvořák', "windows-1250");
  expect(await base.read("a.html", page)).toEqual(["Dvořák"]);
  expect(await base.read("a.txt", iconv.encode("苹果", "gbk"), {}, "text/plain;charset=gbk")).toEqual(["苹果"]);
  expect(await base.read("a.txt", "Dvořák", {}, "text/plain;charset=iso-8859-1")).toEqual(["Dvořák"]);
});

it.each(["cp437", "cp850"])("reads every letter of %s when it is named", async (encoding) => {
  const bytes = Buffer.from(Array.from({ length: 127 }, (_, at) => 128 + at).filter((byte) => byte !== 0xf0));
  expect(await base.read("dos.txt", bytes, { encoding })).toEqual([iconv.decode(bytes, encoding)]);
});

it.each([1, 2])("takes a line end as one when a slice ends %i bytes into it", async (into) => {
  const text = `${" ".repeat(2 ** 16 - 3 - into)}one\r\r\ntwo`;
  expect(await base.read("cut.txt", text)).toEqual(["one\ntwo"]);
});

it("reads an Office file's parts in the encoding that they state", async () => {
  const stating = (label: string, encoding: string) => {
    const xml = `<?xml version="1.0" encoding="${label}"?><w:document>${paragraph(run("Café noir"))}</w:document>`;
    return zipSync({ "word/document.xml": iconv.encode(xml, encoding) });
  };
  expect(await base.read("a.docx", stating("ISO-8859-1", "latin1"))).toEqual(["Café noir"]);
  expect(await base.read("a.docx", stating("UTF-16", "utf-16be"))).toEqual(["Café noir"]);
  await expect(base.read("a.docx", stating("UTF-8", "latin1"))).rejects.toThrow(/encoding/);
});

it("takes the Western page when others read a file alike", async () => {
  const file = iconv.encode("a,b\n5 €,“x”", "windows-1252");
  expect(await base.upload("signs.csv", file)).toMatchObject({ status: "indexed", encoding: "windows-1252" });
});

it("notices a code page whose first accent comes late in a long file", async () => {
  const text = `${"Plain words only here.\n\n".repeat(8_000)}Grüße aus Köln`;
  expect((await base.read("long.txt", iconv.encode(text, "windows-1252"))).at(-1)).toContain("Grüße aus Köln");
});

it.each([
  ["menu.md", "# Café\n\nCrème brûlée,\nmade daily.\n\n```\ncode\n```\n"],
  ["menu.txt", "Café\n\nCrème brûlée,\nmade daily.\n"],
  ["menu.html", "<h1>Café</h1>\n<p>Crème brûlée,\nmade daily.</p>\n"],
  ["menu.csv", 'café,dessert\nNord,"Crème\nbrûlée"\n'],
  ["menu.tsv", "café\tdessert\nNord\tCrème brûlée\n"],
  ["menu.json", '[\n{"café": "Crème brûlée"}\n]\n'],
])("gives the same passages for %s however it was saved", async (name, text) => {
  const clean = await base.read(name, text);
  expect(clean.join()).toMatch(/Crème brûlée/);
  const saved = [
    marked(text, "utf-8"),
    marked(text.replaceAll("\n", "\r\n"), "utf-16le"),
    iconv.encode(text, "utf-16be"),
    iconv.encode(text, "windows-1252"),
    text.replaceAll("\n", "\r"),
    text.replaceAll("\n", "\r\r\n"),
    marked(text, "utf-32le"),
    marked(text, "utf-32be"),
    marked(`\ufeff${text}`, "utf-8"),
    `${text}\u001a`,
    `${text}\0`,
    text.normalize("NFD"),
    `${text}\n \n\n`,
  ];
  for (const file of saved)
    expect(await base.read(name.toUpperCase(), file, {}, "application/vnd.ms-excel")).toEqual(clean);
});
