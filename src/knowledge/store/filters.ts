import type { Upload } from "../originals.ts";
import type { Filters } from "../schemas.ts";
import { POSITION_BITS, revisionOf } from "./schema.ts";

/** A piece of SQL and the values that it binds. */
interface Clause {
  text: string;
  values: SqlStorageValue[];
}

/** The chunks that one search may see, as a condition on a chunk id in SQL and as a test of one in code. */
export interface Visible {
  filtered: boolean;
  where(id: string): Clause;
  tester(): (id: number) => boolean;
}

const OPERATORS = { gt: ">", gte: ">=", lt: "<", lte: "<=" } as const;
const CHUNK_COLUMNS = new Map([
  ["heading", "c.heading"],
  ["page_number", "c.page"],
]);
const HIDDEN = "select revision from dead_revisions union all select revision from documents where drafted_chunks > 0";

/** Adds a live revision's metadata to the index that filters use, or takes it out. */
export function setFields(sql: SqlStorage, revision: number, { filename, metadata }: Upload, live: boolean): void {
  const statement = live
    ? "insert or ignore into fields values (?, ?, ?)"
    : "delete from fields where name = ? and value = ? and revision = ?";
  for (const [name, given] of Object.entries({ ...metadata, filename })) {
    for (const value of [given].flat()) {
      if (typeof value !== "object") sql.exec(statement, name, storable(value), revision);
    }
  }
}

export function visibleChunks(sql: SqlStorage, filters: Filters = {}): Visible {
  if (Object.keys(filters).length > 0) {
    const { text, values } = matchingChunks(filters);
    return {
      filtered: true,
      // The plus keeps SQLite from running the full-text query once for each of these ids.
      where: (id) => ({ text: `+${id} in (${text})`, values }),
      tester() {
        const ids = firstColumn(sql.exec(text, ...values));
        return (id) => ids.has(id);
      },
    };
  }
  return {
    filtered: false,
    where: (id) => ({ text: `${id} >> ${POSITION_BITS} not in (${HIDDEN})`, values: [] }),
    tester() {
      const hidden = firstColumn(sql.exec(HIDDEN));
      return (id) => hidden.size === 0 || !hidden.has(revisionOf(id));
    },
  };
}

function matchingChunks(filters: Filters): Clause {
  const clauses = Object.entries(filters).map(([name, wanted]): Clause => {
    const column = name === "document_id" ? "d.id" : CHUNK_COLUMNS.get(name);
    if (column) return compare(column, wanted);
    const { text, values } = compare("value", wanted);
    return {
      text: `d.live_revision in (select revision from fields where name = ? and ${text})`,
      values: [name, ...values],
    };
  });
  const first = `d.live_revision << ${POSITION_BITS}`;
  return {
    text: `select c.id from documents d cross join chunks c on c.id >= (${first}) and c.id < (${first}) + d.chunk_count
      where ${clauses.map(({ text }) => text).join(" and ")}`,
    values: clauses.flatMap(({ values }) => values),
  };
}

function compare(column: string, wanted: Filters[string]): Clause {
  if (typeof wanted !== "object" || Array.isArray(wanted)) {
    const list = JSON.stringify([wanted].flat().map(storable));
    return { text: `${column} in (select atom from json_each(?))`, values: [list] };
  }
  const bounds = Object.entries(OPERATORS).flatMap(([name, operator]) => {
    const bound = wanted[name as keyof typeof OPERATORS];
    return bound === undefined ? [] : [{ operator, bound }];
  });
  // SQLite puts every text above every number, which would let a text pass `gt: 5`.
  const sameType = ({ bound }: (typeof bounds)[number]): string =>
    `typeof(${column}) ${typeof bound === "string" ? "=" : "<>"} 'text'`;
  return {
    text: bounds.map((bound) => `${column} ${bound.operator} ? and ${sameType(bound)}`).join(" and ") || "1",
    values: bounds.map(({ bound }) => bound),
  };
}

function storable(value: unknown): string | number {
  return typeof value === "number" ? value : String(value).normalize("NFC");
}

function firstColumn(cursor: SqlStorageCursor<Record<string, SqlStorageValue>>): Set<SqlStorageValue | undefined> {
  const values = new Set<SqlStorageValue | undefined>();
  for (const [value] of cursor.raw()) values.add(value);
  return values;
}
