import * as z from "zod";
import type { Grant } from "../access/grants.ts";
import { type InWorkspace, onResource } from "../http/access.ts";
import type { Access } from "../http/route.ts";
import { Id } from "../platform/ids.ts";
import { findPlugin } from "./store.ts";
import type { Plugin } from "./tables.ts";

export const PluginParams = z.object({ id: Id });

export function onPlugin(grant: Grant): Access<{ id: string }, InWorkspace & { resource: Plugin }> {
  return onResource(grant, "Plugin", (db, { id }: { id: string }) => findPlugin(db, id));
}
