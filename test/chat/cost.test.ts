import { expect, it } from "vitest";
import { latch, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { follow, tenant } from "./support.ts";

const product = useProduct({ probed: true });
const provider = useProvider();

it.each([
  ["names its application", {}],
  ["names only its session", { application_id: undefined }],
])("a turn that %s asks D1 once before its first text, with no model in memory", async (_, naming) => {
  const { owner, app, stream } = await tenant(product, provider);
  await owner.data("POST", "/api/v1/chat/sessions", { application_id: app.id, session_id: "cold", title: "Cold" });
  const end = latch();
  provider.script(says("First", end));
  await product.probe();
  const events = follow(await stream({ session_id: "cold", ...naming }));
  await events.until("text_chunk");
  const { counts } = await product.probe();
  end.open();
  await events.rest();
  // Usage is written in batches a second after a reply, and must not land in the next count.
  await expect.poll(async () => JSON.stringify(await product.sql("SELECT * FROM model_totals"))).toContain(app.id);
  expect(counts.d1Trips).toBe(1);
});

it("answers every turn of a burst from its own application, and the turn after a change sees it", async () => {
  const { owner, app, addApp, ask } = await tenant(product, provider, { system_prompt: "First" });
  const other = await addApp({ system_prompt: "Second" });
  provider.script();
  const burst = Array.from({ length: 20 }, (_, index) =>
    index % 2 === 0 ? ask({ message: "First" }) : ask({ message: "Second", application_id: other.id }),
  );
  for (const { status } of await Promise.all(burst)) expect(status).toBe(200);
  await owner.data("PATCH", `/api/v1/applications/${app.id}`, { system_prompt: "Third" });
  await ask({ message: "Third" });
  expect(provider.requests).toHaveLength(21);
  for (const { body } of provider.requests) expect(body.messages[0].content).toBe(body.messages[1].content);
});
