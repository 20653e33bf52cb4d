import { isDeepStrictEqual } from "node:util";
import { requireGrant } from "../access/caller.ts";
import { ApiError, type FieldIssue, isApiError } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { brokenRule } from "../platform/validation.ts";
import { unredact } from "./credentials.ts";
import { Inventory, type Item } from "./inventory.ts";
import { KINDS } from "./kinds/index.ts";
import type { Kind, Named, Scope, Stored } from "./kinds/kind.ts";
import type { Part } from "./parts.ts";
import { missingVersions } from "./pinned-versions.ts";
import { fieldByName, mapReferences, type Reference, referencesIn } from "./references.ts";
import { type ApplyRequest, describe, planRemovals, type Removal, requireUnused } from "./removals.ts";
import type { Entry, Write } from "./steps.ts";

const ISSUES_SHOWN = 50;

type Report = (issue: FieldIssue) => void;

/** Works out every change and checks it, with the caller's right to make it. Writes nothing. */
export async function planBundle(
  scope: Scope,
  request: ApplyRequest,
): Promise<{ writes: Write[]; removals: Removal[] }> {
  const inventory = await Inventory.take(scope);
  const removals = await planRemovals(scope, inventory, request);
  const deleted = removals.filter(({ action }) => action === "delete");
  const entries = await readEntries(inventory, request);

  const idsNamed = ({ target, value }: Reference): string[] => {
    const listed = entries.find(({ kind, given }) => kind.name === target && given.name === value);
    if (listed) return [listed.id];
    const namesakes = inventory.all(target).filter(({ name }) => name === value);
    return namesakes.filter((found) => !deleted.some(({ item }) => item === found)).map(({ id }) => id);
  };

  const issues: FieldIssue[] = [];
  const writes: Write[] = [];
  for (const entry of entries) {
    const report: Report = ({ path, message }) =>
      issues.push({ path: [...entry.path, ...path.map((part) => fieldByName(part) ?? part)], message });
    const before = issues.length;
    if (entries.find(({ kind, given }) => kind === entry.kind && given.name === entry.given.name) !== entry) {
      report({ path: ["name"], message: "is the name of an earlier entry" });
    }
    const { resolved, dangling } = resolve(entry, idsNamed, deleted, report);
    const fields = unredact(resolved, entry.current?.fields, report);
    if (issues.length > before) continue;
    try {
      const write = await planWrite(scope, request, entry, fields);
      if (write) writes.push(write);
      if (write?.changed.length) dangling.forEach(report);
    } catch (error) {
      if (!isApiError(error) || !error.details.issues) throw error;
      error.details.issues.forEach(report);
    }
  }
  if (issues.length === 0) issues.push(...(await missingVersions(scope, writes)));
  if (issues.length > 0) throw brokenRule(...issues.slice(0, ISSUES_SHOWN));
  await requireUnused(scope, deleted, [...entries.map(({ id }) => id), ...deleted.map(({ item }) => item.id)]);
  return { writes, removals };
}

async function readEntries(inventory: Inventory, { bundle }: ApplyRequest): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const kind of KINDS) {
    const listed: Named[] = bundle[kind.list];
    const items = listed.map((given) => inventory.all(kind.name).find(({ name }) => name === given.name));
    const stored = await inventory.load(kind, items.filter(Boolean) as Item[]);
    for (const [at, given] of listed.entries()) {
      const item = items[at];
      const current = item && stored.get(item.id);
      const place = { kind, given, path: ["bundle", kind.list, at] };
      entries.push({ ...place, current, id: current?.row.id ?? newId(), owner: item?.bundleKey ?? null });
    }
  }
  return entries;
}

/**
 * The entry with ids in place of names. An export writes the id of something deleted, and such a `dangling`
 * reference may stay as long as its entry does not change.
 */
function resolve(
  entry: Entry,
  idsNamed: (name: Reference) => string[],
  deleted: Removal[],
  report: Report,
): { resolved: Named; dangling: FieldIssue[] } {
  for (const { path } of referencesIn(entry.given, "id")) {
    if (path.some(fieldByName)) report({ path, message: "must be used, with a name: a bundle holds no ids" });
  }
  const inUse = referencesIn(entry.current?.fields, "id").map(({ value }) => value);
  const dangling: FieldIssue[] = [];
  const resolved = mapReferences(entry.given, ["name", "id"], (reference) => {
    const { target, value, path } = reference;
    const issue = (why: string): FieldIssue => ({ path, message: `names ${describe(target, value)}, ${why}` });
    const missing = issue("which is in neither the bundle nor the workspace");
    const ids = idsNamed(reference);
    // Provider keys can share a name. The one in use then stays.
    const id = ids.length === 1 ? ids[0] : ids.find((candidate) => inUse.includes(candidate));
    if (id) return id;
    if (ids.length > 1) report(issue("of which the workspace has several"));
    else if (deleted.some(({ kind, item }) => kind.name === target && [item.name, item.id].includes(value))) {
      report(issue("which the bundle no longer lists"));
    } else if (inUse.includes(value)) dangling.push(missing);
    else report(missing);
    return value;
  });
  return { resolved, dangling };
}

/** Null when the key owns the resource already, and it is as the entry says. */
async function planWrite(scope: Scope, request: ApplyRequest, entry: Entry, given: Named): Promise<Write | null> {
  const { kind, current, owner } = entry;
  const fields = await kind.complete(scope, given, current);
  const changed = current ? differences(fields, current) : [];
  const isOwned = owner === request.bundleKey;
  if (current && isOwned && changed.length === 0) return null;
  requireGrant(scope.caller, scope.workspace, `${kind.resource}:${current ? "update" : "create"}`);
  if (current && !isOwned && !request.adopt && (owner !== null || changed.length > 0)) {
    throw nameTaken(kind, fields.name, owner, changed);
  }
  if (!current || changed.length > 0) await kind.check(scope, fields, current);
  const action = isOwned ? "update" : "adopt";
  return { ...entry, fields, changed, action: current ? action : "create" };
}

function differences(fields: Named, current: Stored): string[] {
  const [wanted, stored]: [Part, Part] = [{ ...fields }, { ...current.fields }];
  const names = Object.keys({ ...stored, ...wanted });
  return names
    .filter((name) => !isDeepStrictEqual(wanted[name], stored[name]))
    .map((name) => fieldByName(name) ?? name);
}

function nameTaken(kind: Kind, name: string, owner: string | null, changed: string[]): ApiError {
  const why =
    owner === null ? `is in no bundle and differs in ${changed.join(", ")}` : `belongs to the bundle '${owner}'`;
  const remedy = "Rename the entry, or apply with 'adopt' to take it over.";
  return new ApiError("conflict", `The workspace already has ${describe(kind.name, name)}, which ${why}. ${remedy}`);
}
