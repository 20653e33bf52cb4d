import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { ROOT } from "../support/bundle.ts";

it("refuses each migration that drops or rebuilds a table, and none that only adds", () => {
  const folder = mkdtempSync(join(tmpdir(), "edgewise-migrations-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(join(ROOT, "migrations"), folder, { recursive: true });
  const migrations = {
    "9001_add.sql": "ALTER TABLE `users` ADD `nickname` text; DROP INDEX `old`;",
    "9002_drop.sql": "drop  table `users`;",
    "9003_rebuild.sql": "CREATE TABLE `__new_users` (`id` text);",
    "9004_column.sql": "ALTER TABLE `users` DROP `name`;",
  };
  for (const [name, sql] of Object.entries(migrations)) writeFileSync(join(folder, name), sql);
  const { status, stdout } = spawnSync(process.execPath, ["scripts/check-migrations.ts", folder], { cwd: ROOT });
  expect(status).toBe(1);
  expect(`${stdout}`.match(/^\d+/gm)).toEqual(["9002", "9003", "9004"]);
});
