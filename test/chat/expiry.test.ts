import { globSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { describe, expect, it } from "vitest";
import { useProductWithClock } from "../support/clock.ts";
import { allEvents } from "../support/sse.ts";
import { useProvider } from "../support/use.ts";
import { SESSIONS, tenant } from "./support.ts";

const { product, skip } = useProductWithClock();
const provider = useProvider();

/** How many of the Session objects' databases hold this text in a table. */
function storesHolding(text: string): number {
  return globSync(join(product.dataDir, "**/*-Session/[0-9a-f]*.sqlite")).filter((file) => {
    using db = new DatabaseSync(file, { readOnly: true });
    const tables = db.prepare("SELECT name FROM sqlite_master WHERE type = 'table' AND name != '_cf_METADATA'").all();
    return tables.some(({ name }) => JSON.stringify(db.prepare(`SELECT * FROM "${name}"`).all()).includes(text));
  }).length;
}

describe("as time passes", () => {
  it("events go after ten minutes, 409 points to the messages, and ids go on rising", async () => {
    const { stream, resume, history, ask } = await tenant(product, provider);
    const headers = { "idempotency-key": "old" };
    const old = await allEvents(stream({ session_id: "aged" }, headers));
    await skip(2);
    const recent = await allEvents(stream({ session_id: "aged" }));
    await skip(11.5);
    await expect.poll(async () => (await resume("aged", old[0].id)).status).toBe(409);
    expect((await (await resume("aged", old[0].id)).json()).message).toContain(`${SESSIONS}/aged/messages`);
    expect(await allEvents(resume("aged", recent[0].id))).toEqual(recent.slice(1));
    expect((await ask({ session_id: "aged" }, headers)).body.data.content).toBe("Hello world");
    expect(await history("aged")).toHaveLength(4);
    expect(Number((await allEvents(stream({ session_id: "aged" })))[0].id)).toBeGreaterThan(Number(recent.at(-1).id));
  });

  it("a visitor's session and an unused name are freed after a day, and a member's is kept", async () => {
    const { visitor, connect, ask, owner } = await tenant(product, provider, { is_public: true });
    const guest = await visitor.connect("x");
    const unused = await connect("unused");
    await ask({ session_id: "kept" });
    guest.say("A visitor's words");
    await guest.next("response_end");
    expect(storesHolding("A visitor's words")).toBe(1);
    await skip(24 * 60 + 1);
    await Promise.all([guest.closed, unused.closed]);
    await expect.poll(() => storesHolding("A visitor's words")).toBe(0);
    expect(await product.sql("SELECT id FROM chat_sessions WHERE workspace_id = ?", owner.workspace.id)).toEqual([
      { id: "kept" },
    ]);
    const again = await visitor.connect(guest.connected.session_id);
    expect(again.connected.session_id).not.toBe(guest.connected.session_id);
    await again.close();
  });
});

it("deleting a session or its workspace frees what it stored", async () => {
  const { ask, owner } = await tenant(product, provider);
  await ask({ session_id: "one", message: "Words of the first" });
  await ask({ session_id: "two", message: "Words of the second" });
  await owner.data("DELETE", `${SESSIONS}/one`);
  expect([storesHolding("Words of the first"), storesHolding("Words of the second")]).toEqual([0, 1]);
  await owner.data("POST", "/api/v1/workspaces", { name: "Spare" });
  await owner.data("DELETE", `/api/v1/workspaces/${owner.workspace.id}`);
  await product.cron();
  await expect.poll(() => storesHolding("Words of the second")).toBe(0);
});
