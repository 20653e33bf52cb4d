import { expect, it } from "vitest";
import { useProduct } from "../support/use.ts";
import { makeWorld } from "../support/world.ts";
import { readStorage, tablesOf, useAnyProvider } from "./support.ts";

const provider = useAnyProvider();
const product = useProduct({ probed: true });

/** The tables, in D1, R2's index and every object, that hold any of these texts. */
function holders(...texts: string[]): string[] {
  const decoder = new TextDecoder();
  const holds = (cell) =>
    texts.some((text) => (cell instanceof Uint8Array ? decoder.decode(cell) : `${cell}`).includes(text));
  const found = ["d1", "r2", "do"].flatMap((part) =>
    readStorage(product, part, (db, file) =>
      tablesOf(db)
        .filter((table) => {
          const query = db.prepare(`select * from "${table}"`);
          query.setReadBigInts(true);
          return query.all().some((row) => Object.values(row).some(holds));
        })
        .map((table) => `${file.split("/")[1]} ${table}`),
    ),
  );
  return [...new Set(found.flat())];
}

/** The objects of a class that store anything. */
const inUse = (className: string) =>
  readStorage(product, `do/*-${className}`, (db) => tablesOf(db).length > 0).filter(Boolean).length;

it("frees everything that a deleted workspace stored, also when the first try fails", async () => {
  const { owner, ids } = await makeWorld(product, provider);
  await owner.data("POST", `/api/v1/workflows/${ids.workflows}/triggers`, { type: "schedule", cron: "0 9 1 1 *" });
  await owner.data("POST", "/api/v1/workspaces", { name: "Other" });
  const classes = ["Session", "Knowledge", "Execution", "Trigger", "PluginExecution"];
  expect(classes.filter(inUse)).toEqual(classes);
  expect(holders(ids.workspace_id).length).toBeGreaterThan(15);

  await product.probe({ part: "r2", after: 0, times: 1 });
  await owner.data("DELETE", `/api/v1/workspaces/${ids.workspace_id}`);
  await expect.poll(() => product.logs.join()).toContain("purge_failed");
  await product.cron();

  expect(classes.filter(inUse)).toEqual([]);
  expect(holders("paid leave", "How much leave")).toEqual([]);
  // The account keeps the record of who deleted it.
  await expect.poll(() => holders(ids.workspace_id)).toEqual([expect.stringContaining("audit_logs")]);
  const kept = await product.sql(
    "select action from audit_logs where ? in (workspace_id, target_id)",
    ids.workspace_id,
  );
  expect(kept).toEqual([{ action: "workspace.deleted" }]);
});

it("frees a deleted session and a deleted knowledge base", async () => {
  const { owner, ids, base } = await makeWorld(product, provider);
  await owner.data("PATCH", `/api/v1/applications/${ids.applications}`, { knowledge_base_ids: [] });
  expect(holders("paid leave")).not.toEqual([]);
  await owner.data("DELETE", `/api/v1/chat/sessions/${ids.sessions}`);
  await owner.data("DELETE", base.path);
  await expect.poll(() => ["Session", "Knowledge"].filter(inUse)).toEqual([]);
  expect(holders("paid leave", "How much leave", ids.documents)).toEqual([]);
});
