import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { deploy } from "../../src/cli/host/deployment.ts";
import { useShell } from "./support.ts";

const shell = useShell();

/** An account, as wrangler's commands would show it. No test deploys anything. */
function account() {
  const folder = join(shell.folder, crypto.randomUUID());
  const state = { databases: [], buckets: [], secrets: null, steps: [], failing: "" };
  const answer = (stdout: unknown = "") => ({
    ok: true,
    stdout: typeof stdout === "string" ? stdout : JSON.stringify(stdout),
    stderr: "",
  });
  const refuse = (stderr: string) => ({ ok: false, stdout: "", stderr });

  async function wrangler(args: string[]) {
    const line = args.join(" ");
    if (state.failing && line.startsWith(state.failing)) return refuse("The API could not be reached.");
    if (line.startsWith("secret list")) {
      return state.secrets
        ? answer(Object.keys(state.secrets).map((name) => ({ name })))
        : refuse('Worker "team" not found.');
    }
    if (line.startsWith("d1 list")) return answer(state.databases);
    if (line.startsWith("r2 bucket info"))
      return state.buckets.includes(args[3]) ? answer() : refuse("No such bucket.");
    state.steps.push(
      args
        .filter((arg) => /^\w/.test(arg))
        .slice(0, 2)
        .join(" "),
    );
    if (line.startsWith("d1 create")) state.databases.push({ name: args[2], uuid: "database-id" });
    if (line.startsWith("r2 bucket create")) state.buckets.push(args[3]);
    if (line.includes("--secrets-file"))
      state.secrets = { ...state.secrets, ...JSON.parse(readFileSync(args.at(-1), "utf8")) };
    return answer("Deployed team\n  https://team.example.workers.dev\n");
  }

  return { state, folder, run: (settings = {}) => deploy({ name: "team", folder, settings, wrangler, progress() {} }) };
}

it("provisions, migrates and deploys; a second run only upgrades", async () => {
  const { state, folder, run } = account();
  const first = await run({ RATE_LIMIT_IP: "50", OIDC_CLIENT_SECRET: "made-up" });
  expect(first).toEqual({ url: "https://team.example.workers.dev", setupToken: state.secrets.SETUP_TOKEN });
  expect(state.steps.splice(0)).toEqual(["d1 create", "r2 bucket", "d1 migrations", "deploy"]);
  const config = readFileSync(join(folder, "wrangler.toml"), "utf8");
  expect(config).toMatch(/database_id = "database-id".*bucket_name = "team-files".*RATE_LIMIT_IP = "50"/s);
  expect(config).not.toContain("made-up");
  expect(existsSync(join(folder, "upload.json"))).toBe(false);

  const secrets = { ...state.secrets };
  expect(secrets.MASTER_KEY).toHaveLength(64);
  expect((await run()).setupToken).toBeNull();
  expect(state.steps).toEqual(["d1 migrations", "deploy"]);
  expect(state.secrets).toEqual(secrets);
});

it("never replaces MASTER_KEY by accident", async () => {
  const { state, run } = account();
  state.secrets = { MASTER_KEY: "in-use" };
  await expect(run({ MASTER_KEY: "another" })).rejects.toThrow("already has a MASTER_KEY");
  state.failing = "secret list";
  await expect(run()).rejects.toThrow("Could not list the Worker's secrets");
  expect(state).toMatchObject({ steps: [], secrets: { MASTER_KEY: "in-use" } });
});

it("uploads the secrets that it saved when a failed run is repeated", async () => {
  const { state, folder, run } = account();
  state.failing = "deploy";
  await expect(run()).rejects.toThrow("Could not deploy the Worker");
  const saved = JSON.parse(readFileSync(join(folder, "secrets.json"), "utf8"));
  state.failing = "";
  await run();
  expect(state.secrets).toEqual(saved);
  expect(state.databases).toHaveLength(1);
});
