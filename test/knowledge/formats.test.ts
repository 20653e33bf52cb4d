import iconv from "iconv-lite";
import { beforeAll, describe, expect, it } from "vitest";
import { useProduct } from "../support/use.ts";
import { Base } from "./base.ts";
import { cell, docx, PIXEL, paragraph, pdf, run, table, xlsx, zip } from "./files.ts";

const product = useProduct();
let base: Base;
beforeAll(async () => {
  base = await Base.ofNewUser(product);
});

describe("Markdown", () => {
  it("is cut at headings, and cites them", async () => {
    const text =
      "# Shop\n\n## Refunds\n\nPaid in 14 days.\n\n```sh\n# no heading\n\nrefund --all\n```\n\nDelivery\n---\nBy post.";
    const chunks = await base.chunks(await base.upload("shop.md", text));
    expect(chunks).toMatchObject([
      {
        content: "Shop\n\nRefunds\n\nPaid in 14 days.\n\n```sh\n# no heading\n\nrefund --all\n```",
        metadata: { filename: "shop.md", heading: "Refunds", section: "Shop > Refunds" },
      },
      { content: "Delivery\n\nBy post.", metadata: { section: "Shop > Delivery" } },
    ]);
  });

  it("keeps a table row with its column names", async () => {
    const text = `| Plan | ${"Price".padEnd(200)} |\n|---|--:|\n| Free | 0 |\n| Team \\| Pro | 12 |`;
    expect(await base.read("plans.md", text)).toEqual(["Plan: Free | Price: 0\nPlan: Team | Pro | Price: 12"]);
  });
});

it("drops a terminal's colour codes from a log", async () => {
  expect(await base.read("build.log", "\u001b[1;32mPassed\u001b[0m in 3 s")).toEqual(["Passed in 3 s"]);
});

describe("HTML", () => {
  it("numbers an ordered list, keeps an exponent apart, and takes a table's head for its names", async () => {
    const html = `<ol start=3><li>Mix 10<sup>2</sup> g<ul><li>Slowly</ul><li>Bake on the 1<sup>st</sup></ol>
      <table><thead><tr><td>Tin<td>Time</thead><tr><td>Round<td>40</table>`;
    expect(await base.read("cake.html", html)).toEqual([
      "3. Mix 10^2 g\n\n- Slowly\n\n4. Bake on the 1st\n\nTin: Round | Time: 40",
    ]);
  });

  it("gives what a reader sees, without scripts or menus", async () => {
    const html = `<!doctype html><title>Site</title><style>p{}</style><nav><a>Home</a></nav><script>track()</script>
      <h2>Care</h2><p>Wash <b>cold</b>, dry&nbsp;flat &amp; <a href="/x">iron</a>.<p hidden>Draft<ul><li>One<li>Two</ul>
      <table><tr><th>Size<th>Chest<th>Note<tr><td rowspan=2>M<td>96<td>Slim<tr><td>100<td><p>Wide</table>`;
    expect(await base.chunks(await base.upload("care.html", html))).toMatchObject([
      {
        content:
          "Care\n\nWash cold, dry flat & iron.\n\n- One\n\n- Two\n\nSize: M | Chest: 96 | Note: Slim\nChest: 100 | Note: Wide",
        metadata: { section: "Site > Care" },
      },
    ]);
  });

  it("loses nothing of a page that is laid out with tables", async () => {
    const html = "<table><tr><td>Left<td><h1>News</h1>Rain<table><tr><td>a<td>b</table>Sun<td>Right</table>End";
    expect((await base.read("old.htm", html)).join(" ").match(/\w+/g)).toEqual(
      "Left News Rain a b Sun Right End".split(" "),
    );
  });
});

describe("CSV", () => {
  it("keeps cells as typed, and finds a row by its code (case 17)", async () => {
    expect(await base.read("codes.csv", "code,region\n00123,NA\n123,EU\n")).toEqual([
      "code: 00123 | region: NA",
      "code: 123 | region: EU",
    ]);
    for (const query of ["00123", "NA"]) {
      expect(await base.search(query)).toMatchObject([{ content: "code: 00123 | region: NA" }]);
    }
  });

  it.each([
    ["commas", 'item,note,price\nTea,"Green, ""loose""",3.50\nJam,"Two\nlines",4\n'],
    ["semicolons", 'item;note;price\nTea;"Green, ""loose""";3.50\nJam;"Two\nlines";4'],
    ["tabs", 'item\tnote\tprice\nTea\tGreen, "loose"\t3.50\nJam\tTwo lines\t4'],
    ["Excel's separator line", 'sep=;\nitem;note;price\nTea;Green, "loose";3.50\nJam;Two lines;4'],
    ["spaces after commas", 'item, note , price\nTea, "Green, ""loose""", 3.50\nJam, Two lines, 4'],
    ["a title and empty rows", 'Prices,,\n,,\nitem,note,price\n\nTea,"Green, ""loose""",3.50\n \nJam,Two lines,4\n,,'],
    ["export notes", '# Exported: today\nitem;note;price;\nTea;Green, "loose";3.50;\nJam;Two lines;4;'],
    ["group names", 'Goods,,Money\nitem,note,price\nTea,"Green, ""loose""",3.50\nJam,Two lines,4'],
  ])("gives the same rows with %s", async (_, text) => {
    expect(await base.read("prices.csv", text)).toEqual([
      'item: Tea | note: Green, "loose" | price: 3.50',
      "item: Jam | note: Two lines | price: 4",
    ]);
  });

  it.each(["Exported,2024-03-01", "Author:,Ann"])("takes %s above a narrow table for a note", async (note) => {
    expect(await base.read("a.csv", `${note}\n\nitem,colour,price\nTea,green,3`)).toEqual([
      "item: Tea | colour: green | price: 3",
    ]);
  });

  it("joins a row of units to the header, but not a row that lacks its numbers", async () => {
    expect((await base.read("a.csv", "item,mass\n,[kg]\nTea,3\nJam,4"))[0]).toBe("item: Tea | mass (kg): 3");
    expect((await base.read("b.csv", "item,mass\nOil,n/a\nTea,3\nJam,4"))[0]).toBe("item: Oil | mass: n/a");
  });

  it("does not take a decimal comma for the separator, nor data for a header", async () => {
    expect(await base.read("a.csv", "item;price\nTea;3,5\nJam;4,2")).toEqual([
      "item: Tea | price: 3,5",
      "item: Jam | price: 4,2",
    ]);
    expect(await base.read("b.csv", "Tea,3\nJam,4")).toEqual(["Tea | 3", "Jam | 4"]);
  });
});

describe("JSON", () => {
  it("gives a chunk for each record, with numbers as written", async () => {
    const json =
      '{"version": 1.10, "people": [{"id": 12345678901234567890, "home": {"city": "Oslo 2"}, "tags": ["a", "b"]}, {"id": 2}]}';
    expect(await base.read("people.json", json)).toEqual([
      "version: 1.10",
      "id: 12345678901234567890 | home.city: Oslo 2 | tags: a, b",
      "id: 2",
    ]);
  });

  it.each([
    ["a.json", '// Prices\n[{"url": "a//b,]", /* none */ "price": NaN,},]'],
    ["a.jsonl", '# Prices\n[\n{"url": "a//b,]", "price": NaN},\n]'],
    ["a.jsonl", '[{"url": "a//b,]", "price": NaN}]'],
  ])("reads %s as people and Python write it: %j", async (name, text) => {
    expect(await base.read(name, text)).toEqual(["url: a//b,] | price: NaN"]);
  });

  it.each(["log.jsonl", "log.json"])("reads a record on each line of %s", async (name) => {
    expect(await base.read(name, '{"at": "noon"}\n\n{"at": "dusk"}\n')).toEqual(["at: noon", "at: dusk"]);
  });
});

describe("PDF", () => {
  it("is searchable, and cites heading and page (case 18)", async () => {
    const file = await pdf([
      ["# Boiler", "It heats the whole of the house."],
      null,
      ["Bleed the radia-", "tors each autumn."],
    ]);
    const document = await base.upload("MANUAL.PDF", file, {}, "text/plain");
    expect(document).toMatchObject({
      status: "indexed",
      format: "pdf",
      warning: expect.stringContaining("1 of 3 pages: 2"),
    });
    expect(await base.search("radiator")).toMatchObject([
      {
        content: "Bleed the radiators each autumn.",
        metadata: { filename: "MANUAL.PDF", heading: "Boiler", page_number: 3 },
      },
    ]);
  });

  it("gives a running header and footer once, and keeps what only looks like one", async () => {
    const page = (top: string, body: string, bottom: string) => [top, "", body, "", bottom];
    const report = await pdf([
      page("Report", "Sales rose.", "Page 1 of 2"),
      page("Report", "Costs fell.", "Page 2 of 2"),
    ]);
    expect(await base.read("report.pdf", report)).toEqual(["Report\n\nSales rose.\n\nPage 1 of 2", "Costs fell."]);
    const bills = await pdf([page("Bill 1001", "Tea", "Sum 5"), page("Bill 1002", "Jam", "Sum 9")]);
    expect((await base.read("bills.pdf", bills))[1]).toBe("Bill 1002\n\nJam\n\nSum 9");
  });

  it("keeps the hyphen of a compound that is broken at it", async () => {
    expect(await base.read("a.pdf", await pdf([["Most of the time, part-", "time staff agree."]]))).toEqual([
      "Most of the time, part-time staff agree.",
    ]);
  });

  it.each([
    ["UniGB-UCS2-H", "GB1", "utf-16be", "保持健康"],
    ["GBK-EUC-H", "GB1", "gbk", "保持健康"],
    ["ETenms-B5-H", "CNS1", "big5", "身體健康"],
    ["90ms-RKSJ-H", "Japan1", "shift_jis", "健康です"],
    ["UniJIS-UCS2-HW-H", "Japan1", "utf-16be", "健康です"],
    ["KSCms-UHC-H", "Korea1", "euc-kr", "건강하다"],
  ])("reads text that only names its character map, %s", async (map, collection, encoding, text) => {
    const codes = iconv.encode(text, encoding).toString("hex");
    expect(await base.read("a.pdf", await pdf([[]], { coded: [map, collection, codes] }))).toEqual([text]);
  });

  it("fails rather than index glyph numbers as letters", async () => {
    const codes = "002b0048004f004f00520003005a00520055004f0047";
    const file = await pdf([[]], { coded: ["Identity-H", "Identity", codes] });
    await expect(base.read("a.pdf", file)).rejects.toThrow(/no text that can be read/);
  });

  it("says when text is in a font that it cannot map", async () => {
    const cause = expect.stringContaining("East Asian font");
    expect(await base.upload("a.pdf", await pdf([["Health"]], { coded: ["GBT-EUC-H", "GB1", "bda1"] }))).toMatchObject({
      status: "indexed",
      warning: cause,
    });
    expect(await base.upload("b.pdf", await pdf([[]], { coded: ["GBT-EUC-H", "GB1", "bda1"] }))).toMatchObject({
      status: "failed",
      error: cause,
    });
  });

  it("fails when it is only an image, and says that it has no text (case 18)", async () => {
    const document = await base.upload("scan.pdf", await pdf([null]));
    expect(document).toMatchObject({ status: "failed", chunk_count: 0, error: expect.stringContaining("no text") });
  });
});

describe("DOCX", () => {
  it("keeps spaces and link text, and gives each merged cell once (case 19)", async () => {
    const link = `<w:hyperlink r:id="rId9">${run("our site")}</w:hyperlink>`;
    const body =
      paragraph(run("This is ") + run("very", "<w:b/>") + run(" urgent: see ") + link + run(".")) +
      table(
        cell("Wide", '<w:gridSpan w:val="2"/>'),
        cell("Tall", '<w:vMerge w:val="restart"/>') + cell("One"),
        cell("", "<w:vMerge/>") + cell("Two"),
      );
    expect(await base.read("memo.docx", docx(body))).toEqual([
      "This is very urgent: see our site.\n\nWide\nTall | One\nTwo",
    ]);
  });

  it("numbers clauses as Word shows them, and keeps an exponent apart", async () => {
    const level = (depth: number, format: string, pattern: string) =>
      `<w:lvl w:ilvl="${depth}"><w:start w:val="1"/><w:numFmt w:val="${format}"/><w:lvlText w:val="${pattern}"/></w:lvl>`;
    const numbering = `<w:abstractNum w:abstractNumId="7">
      ${level(0, "upperRoman", "%1.")}${level(1, "lowerLetter", "%1.%2)")}${level(2, "bullet", "o")}</w:abstractNum>
      <w:num w:numId="1"><w:abstractNumId w:val="7"/></w:num>
      <w:num w:numId="2"><w:abstractNumId w:val="7"/><w:lvlOverride w:ilvl="0"><w:startOverride w:val="14"/></w:lvlOverride></w:num>`;
    const styles = '<w:style w:styleId="Clause"><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr></w:style>';
    const item = (text: string, depth: number, list = 1) =>
      paragraph(run(text), `<w:numPr><w:ilvl w:val="${depth}"/><w:numId w:val="${list}"/></w:numPr>`);
    const body = [
      ...[item("Rent", 0), item("Due", 1), item("Late", 1), item("Fee", 2)],
      paragraph(run("Term"), '<w:pStyle w:val="Clause"/>'),
      ...[item("Notice", 1), item("Annex", 0, 2), item("Plan", 0, 2), item("Signed", 0, 0)],
      paragraph(
        run("10") +
          run("2", '<w:vertAlign w:val="superscript"/>') +
          run(" or 10") +
          run("3", '<w:position w:val="8"/>'),
      ),
    ];
    expect(
      (await base.read("lease.docx", docx(body.join(""), { styles, numbering })))[0].replaceAll("\n\n", ", "),
    ).toBe("I. Rent, I.a) Due, I.b) Late, - Fee, II. Term, II.a) Notice, XIV. Annex, XV. Plan, Signed, 10^2 or 10^3");
  });

  it("follows translated heading styles, table headers, tracked changes and footnotes", async () => {
    const styles = '<w:style w:styleId="berschrift1"><w:name w:val="heading 1"/></w:style>';
    const body =
      paragraph(run("Urlaub"), '<w:pStyle w:val="berschrift1"/>') +
      paragraph(`<w:del><w:r><w:delText>20</w:delText></w:r></w:del><w:ins>${run("30")}</w:ins>${run(" Tage")}`) +
      table(`<w:trPr><w:tblHeader/></w:trPr>${cell("Ort")}${cell("Tage")}`, cell("Bonn") + cell("2"));
    const footnotes = `<w:footnote>${paragraph(run("Seit 2020"))}</w:footnote>`;
    expect(await base.chunks(await base.upload("regeln.docx", docx(body, { styles, footnotes })))).toMatchObject([
      { content: "Urlaub\n\n30 Tage\n\nOrt: Bonn | Tage: 2", metadata: { heading: "Urlaub" } },
      { content: "Seit 2020" },
    ]);
  });
});

describe("XLSX", () => {
  it("shows values as the sheet does, under its name and title", async () => {
    const file = xlsx({
      Orders: [
        [null, "Spring orders"],
        [],
        [null, "zip", "due", "at", "rate", "wait", "sum", "paid"],
        [
          null,
          [123, "00000"],
          [45_352, "dd/mm/yyyy"],
          [0.5625, "h:mm AM/PM"],
          [0.07, "0.0%"],
          [3, '#,##0.00 "days"'],
          0.1 + 0.2,
          true,
        ],
      ],
      ".Scratch": [["secret"]],
    });
    expect(await base.chunks(await base.upload("orders.xlsx", file))).toMatchObject([
      {
        content: "zip: 00123 | due: 2024-03-01 | at: 13:30 | rate: 7% | wait: 3.00 days | sum: 0.3 | paid: TRUE",
        metadata: { section: "Orders > Spring orders" },
      },
    ]);
  });

  it("keeps an amount's currency and its cents", async () => {
    const file = xlsx({ A: [["fee"], [[-1234.5, "[$€-407]#,##0.00;[Red]-0"]]] });
    expect(await base.read("fees.xlsx", file)).toEqual(["fee: -€1234.50"]);
  });

  it("reads the dates of an old Mac workbook", async () => {
    const file = xlsx({ A: [["due"], [[43_890, "dd/mm/yyyy"]]] }, { date1904: true });
    expect(await base.read("mac.xlsx", file)).toEqual(["due: 2024-03-01"]);
  });
});

describe("a file that cannot be read", () => {
  const whole = docx(paragraph(run("Some words. ".repeat(50))));
  const damaged = whole.map((byte, at) => (at > 330 && at < 340 ? byte ^ 1 : byte));
  const officeContainer = Buffer.from("d0cf11e0a1b11ae1".padEnd(1024, "0"), "hex");

  it.each<[string, () => string | Uint8Array | Promise<Uint8Array>, RegExp]>([
    ["blank.txt", () => "\ufeff \r\n\t\n", /empty/],
    ["blank.html", () => "<script>app()</script>", /no text/],
    ["blank.json", () => "[]", /no text/],
    ["blank.docx", () => docx(paragraph("")), /no text/],
    ["blank.xlsx", () => xlsx({ A: [] }), /no text/],
    ["locked.pdf", () => pdf([["Secret"]], { locked: true }), /encrypted with a password/],
    ["locked.docx", () => officeContainer, /encrypted with a password/],
    ["cut.pdf", async () => (await pdf([["Words"]])).slice(0, 200), /corrupt/],
    ["text.pdf", () => "Not found", /not the PDF/],
    ["cut.docx", () => whole.slice(0, -40), /corrupt/],
    ["damaged.docx", () => damaged, /corrupt/],
    ["broken.json", () => '{\n"a": 1,\n"b" 2}', /not valid JSON: see line 3/],
    ["broken.jsonl", () => '{"a": 1}\n{"a"', /Line 2 is not valid JSON/],
    ["broken.csv", () => 'a,b\n1,"open\n2,3', /line 2 is never closed/],
    ["old.doc", () => officeContainer, /Save the file as DOCX/],
    ["photo.txt", () => PIXEL, /an image/],
    ["slides.pptx", () => zip({ "ppt/presentation.xml": "<p/>" }), /unsupported/],
    ["setup.exe", () => "MZ", /unsupported/],
    ["noise.txt", () => Uint8Array.from({ length: 999 }, (_, at) => (at * 7919) % 251), /binary/],
  ])("%s fails with the reason", async (name, make, reason) => {
    const document = await base.upload(name, await make());
    expect(document).toMatchObject({ status: "failed", chunk_count: 0, error: expect.stringMatching(reason) });
  });
});
