import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { useProduct } from "../support/use.ts";
import { answer, execute, reaches } from "./support.ts";

const product = useProduct();

/** Posts the file as it is, to a workspace that has no provider key. */
async function install(name: string) {
  const owner = await product.signUp();
  const file = readFileSync(new URL(`../../examples/workflows/${name}.json`, import.meta.url), "utf8");
  const workflow = await owner.data("POST", "/api/v1/workflows", file);
  return { owner, run: (inputs?: object) => execute(owner, workflow, { inputs }) };
}

it("triages a ticket", async () => {
  const { run } = await install("ticket-triage");
  expect((await run()).outputs).toEqual({
    queue: "billing",
    orders: ["#4821"],
    reply: expect.stringContaining("billing"),
  });
  expect((await run({ message: "The site is DOWN" })).outputs).toMatchObject({ queue: "outage", orders: [] });
});

it("approves a small expense, and asks about a large one", async () => {
  const { owner, run } = await install("expense-approval");
  expect((await run()).outputs.approved).toBe(true);
  const { id, pending_inputs } = await run({ what: "a laptop", amount: 1800 });
  expect(pending_inputs[0].prompt).toBe("Approve 1800 for a laptop?");
  await answer(owner, id, pending_inputs[0], { approved: false });
  expect((await reaches(owner, id, "completed")).outputs).toEqual({ approved: false, note: "" });
});

it("totals an order, and sets its bad line aside", async () => {
  const { run } = await install("order-totals");
  expect((await run()).outputs).toEqual({
    total_cents: 4250,
    problems: [expect.stringMatching(/^mug: .*bad quantity/)],
  });
});
