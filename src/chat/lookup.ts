import { type FoundApplication, findApplication } from "../applications/load.ts";
import { Cache } from "../platform/cache.ts";
import type { Db } from "../platform/db.ts";

/** A query dies with the request that made it, so nobody else relies on one for longer than this. */
const PATIENCE_MS = 250;

const underWay = new Cache<Promise<FoundApplication | undefined>>(1_000, PATIENCE_MS);

/**
 * Finds an application, and shares the query with the turns that want the same one while it is under way: D1 answers
 * one query at a time, so a burst would queue there. No result is kept, and so the turn after a change sees it.
 */
export function lookUpApplication(db: Db, id: string): Promise<FoundApplication | undefined> {
  const shared = underWay.get(id);
  if (!shared)
    return underWay.set(
      id,
      findApplication(db, id).finally(() => underWay.delete(id)),
    );
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(findApplication(db, id)), PATIENCE_MS);
    shared.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
