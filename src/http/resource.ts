import { and, asc, type Column, desc, gt, lt, type SQL, sql } from "drizzle-orm";
import * as z from "zod";
import type { Authored } from "../access/caller.ts";
import { LIMITS } from "../access/limits.ts";
import { Name, Timestamp, timestamp } from "../platform/fields.ts";
import { Id, type IdPrefix, parseId, prefixedId } from "../platform/ids.ts";
import { brokenRule } from "../platform/validation.ts";

/** What the routes of the resource dialect share: lists, metadata and update masks. */
export const ListQuery = z.object({
  limit: z.coerce.number().int().min(1).max(LIMITS.resourcePageSize).default(20),
  cursor: z
    .union([z.literal(""), Id])
    .optional()
    .describe("The `nextCursor` of the page before."),
  prefix: z.string().max(LIMITS.labelLength).optional().describe("Only names or external ids that start with this."),
  query: z.string().max(LIMITS.labelLength).optional().describe("Only names that contain this, in any case."),
  sortOrder: z
    .string()
    .toLowerCase()
    .pipe(z.enum(["asc", "desc"]))
    .default("desc")
    .describe("`asc` or `desc`, by age."),
  includeInfo: z.stringbool().default(false),
});
export type ListQuery = z.output<typeof ListQuery>;

const Pagination = z
  .object({ nextCursor: z.string().describe("Empty on the last page."), next_cursor: z.string() })
  .meta({ id: "Pagination" });

export interface List<Item> {
  items: Item[];
  pagination: z.output<typeof Pagination>;
}

export function listOf<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ items: z.ZodArray<Item>; pagination: typeof Pagination }> {
  return z.object({ items: z.array(item), pagination: Pagination });
}

/** The cursor and the filters, as a condition. `instr`, because a LIKE pattern may have only 50 bytes. */
export function listWhere(
  { id, name, externalId }: { id: Column; name: Column; externalId?: Column },
  { cursor, prefix, query, sortOrder }: ListQuery,
): SQL | undefined {
  return and(
    cursor ? (sortOrder === "asc" ? gt : lt)(id, parseId(cursor)) : undefined,
    prefix ? sql`(instr(${name}, ${prefix}) = 1 or instr(${externalId ?? name}, ${prefix}) = 1)` : undefined,
    query ? sql`instr(lower(${name}), lower(${query})) > 0` : undefined,
  );
}

export function listOrder(id: Column, { sortOrder }: ListQuery): SQL {
  return sortOrder === "asc" ? asc(id) : desc(id);
}

/** `rows` were read with `limit + 1`: the extra row only tells that another page follows. */
export function toList<Row extends { id: string }, Item>(
  rows: Row[],
  limit: number,
  present: (row: Row) => Item,
): List<Item> {
  const shown = rows.slice(0, limit);
  const cursor = (rows.length > limit && shown.at(-1)?.id) || "";
  return { items: shown.map((row) => present(row)), pagination: { nextCursor: cursor, next_cursor: cursor } };
}

const Label = z.string().max(LIMITS.labelLength);

export const NewMetadata = z.object({
  name: Name,
  externalId: Label.optional(),
  labels: z
    .record(Label.min(1), Label)
    .refine((labels) => Object.keys(labels).length <= LIMITS.labels, `must have at most ${LIMITS.labels} entries`)
    .optional(),
});

export const AccountMetadata = z
  .object({
    id: z.string(),
    accountId: z.string(),
    name: z.string(),
    profileId: z.string(),
    externalId: z.string().optional(),
    labels: z.record(z.string(), z.string()).optional(),
    createdAt: Timestamp,
    updatedAt: Timestamp,
  })
  .meta({ id: "AccountResourceMetadata" });

export const Metadata = AccountMetadata.extend({ workspaceId: z.string(), bundleKey: z.string().optional() }).meta({
  id: "ResourceMetadata",
});

interface Described extends Authored {
  id: string;
  name: string;
  externalId?: string | null;
  labels?: Record<string, string> | null;
  bundleKey?: string | null;
  createdAt: number;
  updatedAt: number;
}

export function presentAccountMetadata(
  prefix: IdPrefix,
  row: Described,
  accountId: string,
): z.output<typeof AccountMetadata> {
  return {
    id: prefixedId(prefix, row.id),
    accountId: prefixedId("account", accountId),
    name: row.name,
    // What nobody created belongs to the system's profile, which shares the account's id.
    profileId: prefixedId("profile", row.createdByKey ?? row.createdBy ?? accountId),
    externalId: row.externalId || undefined,
    labels: row.labels ?? {},
    createdAt: timestamp(row.createdAt),
    updatedAt: timestamp(row.updatedAt),
  };
}

export function presentMetadata(
  prefix: IdPrefix,
  row: Described,
  workspace: { id: string; accountId: string },
): z.output<typeof Metadata> {
  return {
    ...presentAccountMetadata(prefix, row, workspace.accountId),
    workspaceId: prefixedId("workspace", workspace.id),
    bundleKey: row.bundleKey || undefined,
  };
}

export const UpdateMask = z
  .string()
  .max(LIMITS.maskLength)
  .optional()
  .describe("Comma-joined paths, such as `metadata.name,spec.description`. Only these change.");

/** Null clears a field; an absent field stays as it is. */
export type Changes<Fields> = { [Name in keyof Fields]?: NonNullable<Fields[Name]> | null };

/**
 * What a PATCH changes. With a mask, exactly the fields that it names, and a named field that was not sent
 * is cleared. Without one, or where it names a whole part, the fields that were sent.
 */
export function changesOf<Meta extends object, Spec extends object>(
  body: { metadata?: Meta; spec?: Spec; updateMask?: string },
  editable: { metadata: (keyof Meta & string)[]; spec: (keyof Spec & string)[] },
): { metadata: Changes<Meta>; spec: Changes<Spec> } {
  const paths = (body.updateMask ?? "")
    .split(",")
    .map((path) => path.trim().replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase()))
    .filter(Boolean);
  const known = Object.entries(editable).flatMap(([part, names]) => names.map((name) => `${part}.${name}`));
  if (paths.some((path) => !["*", "metadata", "spec", ...known].includes(path))) {
    throw brokenRule({ path: ["updateMask"], message: `may name only: ${known.join(", ")}` });
  }
  function pick<Fields>(part: string, sent: Fields | undefined, names: (keyof Fields & string)[]): Changes<Fields> {
    const whole = paths.length === 0 || paths.includes("*") || paths.includes(part);
    const changed = names.filter((name) => paths.includes(`${part}.${name}`) || (whole && sent?.[name] !== undefined));
    return Object.fromEntries(changed.map((name) => [name, sent?.[name] ?? null])) as Changes<Fields>;
  }
  const metadata = pick("metadata", body.metadata, editable.metadata);
  if ("name" in metadata && metadata.name === null) {
    throw brokenRule({ path: ["metadata", "name"], message: "is named in the mask, and so is required" });
  }
  return { metadata, spec: pick("spec", body.spec, editable.spec) };
}
