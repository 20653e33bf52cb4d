import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare, type V4MiniflareOptions } from "miniflare";
import { BUNDLE_DIR, bundleModules, ROOT } from "./bundle.ts";
import { Client } from "./client.ts";

const WORKER = "edgewise";
const CONFIG = readFileSync(join(ROOT, "wrangler.toml"), "utf8");
const OBJECTS = [...CONFIG.matchAll(/name = "(\w+)", class_name = "(\w+)"/g)];

const DEFAULT_SETTINGS = {
  MASTER_KEY: "a-made-up-master-key-for-tests-0123456789",
  SIGNUP: "open",
  ALLOWED_PRIVATE_HOSTS: "127.0.0.1",
  RATE_LIMIT_IP: "1000000",
  RATE_LIMIT_USER: "1000000",
  // Most tests sign up a tenant, and at the default that is a third of their time.
  PASSWORD_HASH_PASSES: "1",
};

export const PASSWORD = "correct horse battery";

export interface ProductOptions {
  /** Worker variables, over the defaults. `undefined` unsets one. */
  settings?: Record<string, string | undefined>;
  /** Also serve the built console. */
  console?: boolean;
  /** Count the Worker's storage calls and allow faults: see `probe`. */
  probed?: boolean;
  /** Miniflare options over the product's own: `worker` for this Worker, `shared` for the runtime. */
  worker?: object;
  shared?: object;
}

/** The bundled Worker on workerd, with its D1, R2 and objects in a folder of its own. */
export class Product {
  url = "";
  /** Every line that the Worker logged. `WORKER_LOGS=1` prints them too. */
  readonly logs: string[] = [];
  readonly dataDir = mkdtempSync(join(tmpdir(), "edgewise-"));
  miniflare!: Miniflare;
  pid = 0;
  #options: ProductOptions = {};

  /** Starts, or starts again on the same data and port. */
  async start(options: ProductOptions = this.#options): Promise<this> {
    this.#options = options;
    const fresh = !existsSync(join(this.dataDir, "d1"));
    const others = runtimePids();
    this.miniflare = new Miniflare(convertV4MiniflareOptions(this.#miniflareOptions() as V4MiniflareOptions));
    const entry = await this.miniflare.ready;
    this.pid = runtimePids().find((pid) => !others.includes(pid)) ?? 0;
    // The direct socket skips Miniflare's own routing, which only the console's files need.
    this.url = (options.console ? entry : await this.miniflare.unsafeGetDirectURL(WORKER)).origin;
    if (fresh) await this.#migrate();
    return this;
  }

  /** Ends the runtime with SIGKILL. `start` brings it back. */
  async kill(): Promise<void> {
    if (this.pid === 0) throw new Error("The runtime's process was not found.");
    process.kill(this.pid, "SIGKILL");
    await this.miniflare.dispose();
  }

  async restart(options?: ProductOptions): Promise<void> {
    await this.kill();
    await this.start(options);
  }

  async stop(): Promise<void> {
    await this.miniflare.dispose().catch(() => {});
    rmSync(this.dataDir, { recursive: true, force: true });
  }

  /** Drops an object's memory, as the platform does. Its sockets hibernate. */
  evict(className: string, name: string): Promise<void> {
    return this.miniflare.unsafeEvictDurableObject(WORKER, className, { name, webSockets: "hibernate" });
  }

  /** For what no route shows, such as a storage dump or a large seed. */
  async sql(query: string, ...values: unknown[]) {
    const db = await this.miniflare.getD1Database("DB");
    return (
      await db
        .prepare(query)
        .bind(...values)
        .all()
    ).results;
  }

  /** Runs the cron trigger once. */
  async cron(scheduledTime = new Date()): Promise<void> {
    const { outcome } = await (await this.miniflare.getWorker()).scheduled({ scheduledTime });
    if (outcome !== "ok") throw new Error(`The cron trigger ended with ${outcome}.`);
  }

  /** What the Worker asked of storage since the last call. `fault` lets `after` calls through, then fails `times`. */
  probe(fault?: { part: "d1" | "r2" | "object"; after: number; times: number }) {
    return this.client().data("POST", "/__probe", { fault });
  }

  /** A client that sends `token` as its bearer, or no credential. */
  client(token?: string): Client {
    return new Client(this.url, token);
  }

  /** Registers a new user, and returns a client signed in as them. */
  async signUp(fields: object = {}) {
    const email = `${crypto.randomUUID()}@example.com`;
    const login = await this.client().data("POST", "/api/v1/auth/register", { email, password: PASSWORD, ...fields });
    return Object.assign(this.client(login.access_token), { login, user: login.user, workspace: login.workspace });
  }

  #miniflareOptions(): object {
    const { settings, worker, shared } = this.#options;
    const port = this.url ? Number(new URL(this.url).port) : 0;
    return {
      cf: false,
      port: this.#options.console ? port : 0,
      resourcePersistencePath: this.dataDir,
      handleStructuredLogs: ({ message }: { message: string }) => {
        this.logs.push(message);
        if (process.env.WORKER_LOGS) console.log(message);
      },
      ...shared,
      workers: [
        {
          name: WORKER,
          modulesRoot: BUNDLE_DIR,
          modules: [...(this.#options.probed ? probeModules() : []), ...bundleModules()],
          compatibilityDate: configured("compatibility_date"),
          compatibilityFlags: configured("compatibility_flags"),
          bindings: JSON.parse(JSON.stringify({ ...DEFAULT_SETTINGS, ...settings })),
          d1Databases: ["DB"],
          r2Buckets: ["FILES"],
          durableObjects: Object.fromEntries(
            OBJECTS.map(([, name, className]) => [name, { className, useSQLite: true }]),
          ),
          unsafeDirectSockets: this.#options.console ? [] : [{ host: "127.0.0.1", port }],
          ...(this.#options.console && { assets: consoleAssets() }),
          ...worker,
        },
      ],
    };
  }

  async #migrate(): Promise<void> {
    const db = await this.miniflare.getD1Database("DB");
    const folder = join(ROOT, "migrations");
    const statements = readdirSync(folder)
      .filter((file) => file.endsWith(".sql"))
      .sort()
      .flatMap((file) => readFileSync(join(folder, file), "utf8").split("--> statement-breakpoint"));
    await db.exec(statements.map((statement) => statement.replace(/\s+/g, " ").trim()).join("\n"));
  }
}

/** A one-line value of `wrangler.toml`. */
function configured(key: string): unknown {
  return JSON.parse(CONFIG.split(`\n${key} = `)[1]?.split("\n")[0] ?? "");
}

function probeModules() {
  const classes = OBJECTS.map(([, , className]) => `export const ${className} = probed(all.${className});`);
  const entry = [
    'import * as all from "./index.js";',
    'import { probed } from "./probe.js";',
    'export { default } from "./probe.js";',
    ...classes,
  ];
  const probe = readFileSync(join(import.meta.dirname, "probe-worker.js"), "utf8");
  return [
    { type: "ESModule", path: join(BUNDLE_DIR, "entry.js"), contents: entry.join("\n") },
    { type: "ESModule", path: join(BUNDLE_DIR, "probe.js"), contents: probe },
  ];
}

function consoleAssets() {
  return {
    directory: join(ROOT, "dist/console"),
    run_worker_first: configured("run_worker_first"),
    routerConfig: { has_user_worker: true },
    assetConfig: { not_found_handling: "single-page-application" },
  };
}

/** The workerd processes that this process started. */
function runtimePids(): number[] {
  const table = execFileSync("ps", ["-A", "-o", "pid=,ppid=,comm="], { encoding: "utf8" });
  return [...table.matchAll(/^\s*(\d+)\s+(\d+)\s.*workerd$/gm)]
    .filter(([, , parent]) => Number(parent) === process.pid)
    .map(([, pid]) => Number(pid));
}
