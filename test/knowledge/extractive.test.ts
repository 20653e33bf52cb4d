import { beforeAll, expect, it } from "vitest";
import { useProduct } from "../support/use.ts";
import { Base } from "./base.ts";

const HANDBOOK = `# Handbook

## Leave

The office closes in August. Staff get 28 days of paid leave [7]. It cannot be carried over. See the [form](form.md).

## Reset a password

Have your badge at hand.

1. Open the portal.
2. Choose a new one.

Nobody will ask you for your password, or reset a password by phone.

## Printing

Toner is in the cupboard. To clear a jam, run:

\`\`\`sh
printer --flush
\`\`\``;
const NO_ANSWER = "I could not find an answer to that in the documents.";

const product = useProduct();
let ask: (message: string) => Promise<{ text: string; files: string[] }>;

beforeAll(async () => {
  const base = await Base.ofNewUser(product);
  await base.add(
    { name: "handbook.md", text: HANDBOOK },
    {
      name: "backups.md",
      text: "# Backups and restoring\n\nBoth are tested weekly.\n\n## Restore a laptop\n\nPlug in the blue disk.",
    },
    { name: "lockers.md", text: "# Keys\n\nOrder a spare from the porter." },
    { name: "rooms.md", text: "| Room | Seats |\n|---|---|\n| Oak | 12 |\n| Elm | 4 |" },
    { name: "退款.txt", text: "商店每天九点开门。退款会在十四天以内完成。" },
  );
  const fields = { name: "Help", type: "chat", knowledge_base_ids: [base.id] };
  const { id } = await base.owner.data("POST", "/api/v1/applications", fields);
  ask = async (message) => {
    const reply = await base.owner.data("POST", "/api/v1/chat/completions", { application_id: id, message });
    const [text, note] = reply.content.split("\n\n_");
    expect(note).toContain("not a language model");
    const cited = Array.from(text.matchAll(/\[(\d+)\]/g), ([, number]) => reply.sources[number - 1]);
    return { text: text.replace(/\s\[\d+\]/g, ""), files: cited.map(({ metadata }) => metadata.filename) };
  };
});

it.each([
  [
    "How many paid days do staff get?",
    "Staff get 28 days of paid leave (7). It cannot be carried over.",
    "handbook.md",
  ],
  ["Hello, where is the form?", "See the form.", "handbook.md"],
  [
    "How do I clear a jam?",
    "Toner is in the cupboard. To clear a jam, run:\n\n```sh\nprinter --flush\n```",
    "handbook.md",
  ],
  ["How many seats has Elm?", "Room: Elm | Seats: 4", "rooms.md"],
  ["商店几点开门？", "商店每天九点开门。", "退款.txt"],
])("answers %s by quoting and citing", async (question, text, file) => {
  expect(await ask(question)).toEqual({ text, files: [file] });
});

it("quotes in order the section that is headed with the question", async () => {
  expect((await ask("How do I reset my office password?")).text).toMatch(
    /^Have your badge at hand\.\n\n1\. Open the portal\.\n2\. Choose a new one\./,
  );
});

it("prefers the section that is headed with the task to its page's opening", async () => {
  expect(await ask("How do I restore a backup?")).toEqual({ text: "Plug in the blue disk.", files: ["backups.md"] });
});

it("does not take a task's verb for its answer, when only the file's name has its object", async () => {
  expect((await ask("How do I order a locker?")).text).toContain(`${NO_ANSWER} This comes closest:`);
});

it("takes a document for a task's subject", async () => {
  expect((await ask("How do I reset a document?")).text).toContain(NO_ANSWER);
});

it("says so when the documents have no answer", async () => {
  expect(await ask("Who painted the ceiling?")).toEqual({ text: NO_ANSWER, files: [] });
  expect((await ask("How do I ask by phone?")).text).toContain(`${NO_ANSWER} This comes closest:`);
  expect((await ask("Do staff get paid leave in Peru?")).text).toContain(`${NO_ANSWER} This comes closest:`);
});

it.each(["Hi there!", "What can you do?"])("asks for a question after %s", async (message) => {
  expect(await ask(message)).toEqual({ text: expect.stringContaining("Ask a question"), files: [] });
});
