import type { SQL } from "drizzle-orm";
import type { Caller, Membership } from "../../access/caller.ts";
import type { Resource } from "../../access/grants.ts";
import type { applications } from "../../applications/tables.ts";
import type { knowledgeBases } from "../../knowledge/tables.ts";
import type { Db } from "../../platform/db.ts";
import type { plugins } from "../../plugins/tables.ts";
import type { workflows } from "../../workflow/tables.ts";
import type { Change } from "../format.ts";

/** Who asks, and in which workspace. */
export interface Scope {
  env: Env;
  db: Db;
  caller: Caller;
  workspace: Membership;
  waitUntil(work: Promise<unknown>): void;
}

export interface Named {
  name: string;
}

/** A resource as it is stored, and as the fields of an entry whose references are ids. */
export interface Stored<Row = { id: string }, Fields = Named> {
  row: Row;
  fields: Fields;
}

/** How bundles read and write one kind of resource. Writes go through the subject's own functions. */
export interface Kind<Row = { id: string }, Fields = Named> {
  name: Change["kind"];
  list: `${Change["kind"]}s`;
  resource: Resource;
  table: typeof applications | typeof knowledgeBases | typeof plugins | typeof workflows;
  /** The bulk of a row as one text, which holds every id that it refers to. */
  text: SQL;
  load(scope: Scope, ids: string[]): Promise<Stored<Row, Fields>[]>;
  /** Fills in the defaults, so that an entry which would change nothing equals what `load` gives. */
  complete(scope: Scope, fields: Fields, current?: Stored<Row, Fields>): Fields | Promise<Fields>;
  /** Throws the 422 that the write would. References have been resolved, and need not exist yet. */
  check(scope: Scope, fields: Fields, current?: Stored<Row, Fields>): Promise<void>;
  /** Gives the new id. A kind whose resources refer to each other must use the one that was planned. */
  create(scope: Scope, fields: Fields, bundleKey: string, plannedId: string): Promise<string>;
  update(scope: Scope, fields: Fields, current: Stored<Row, Fields>, bundleKey: string): Promise<unknown>;
  remove(scope: Scope, row: Row): Promise<void>;
}
