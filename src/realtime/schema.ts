import { migrate } from "../platform/object-schema.ts";

/** A workspace's Hub uses `rooms`; a user's uses `notifications`. */
const STEPS = [
  `CREATE TABLE rooms (object_id TEXT PRIMARY KEY, binding TEXT NOT NULL, entry TEXT NOT NULL) WITHOUT ROWID;
   CREATE TABLE notifications (
     id TEXT PRIMARY KEY, key TEXT UNIQUE, kind TEXT NOT NULL, title TEXT NOT NULL, body TEXT NOT NULL,
     action_url TEXT, created_at INTEGER NOT NULL, read_at INTEGER
   ) WITHOUT ROWID;`,
];

export function ensureSchema(storage: DurableObjectStorage): void {
  migrate(storage, STEPS);
}
