import * as z from "zod";
import { type Route, route } from "../http/route.ts";
import { wholeWorkspace } from "./access.ts";
import { applyBundle } from "./apply.ts";
import { exportBundle } from "./export.ts";
import { Bundle, BundleKey, Change } from "./format.ts";
import { LIMITS } from "./limits.ts";

const PATH = "/api/v1/workspaces/{workspace_id}/bundle";
const params = z.object({ workspace_id: z.string() });

export const bundleRoutes: Route[] = [
  route({
    id: "exportBundle",
    method: "GET",
    path: PATH,
    summary: "Export a workspace's applications, workflows, plugins and knowledge-base settings",
    description: "Needs the right to read each kind. With `bundleKey`, only what that key owns.",
    params,
    query: z.object({ bundleKey: BundleKey.optional() }),
    access: wholeWorkspace(),
    response: Bundle,
    handle: (call) => exportBundle(call, call.query.bundleKey),
  }),
  route({
    id: "applyBundle",
    method: "POST",
    path: `${PATH}/apply`,
    summary: "Make a workspace match a bundle",
    description:
      "Each change needs the right that its own route does. All are checked before any is made. " +
      "What the key owns and the bundle no longer lists is deleted.",
    params,
    // Strict, so that a misspelt `dry_run` is not a real run.
    body: z.strictObject({
      bundleKey: BundleKey,
      bundle: Bundle,
      dry_run: z.boolean().default(false),
      adopt: z
        .boolean()
        .default(false)
        .describe("Overwrites namesakes that the key does not own, and takes them over."),
      delete_documents: z
        .boolean()
        .default(false)
        .describe("Deletes a knowledge base that is no longer listed even if it has documents."),
    }),
    maxBodyBytes: LIMITS.bundleBytes,
    access: wholeWorkspace(),
    response: z.object({ dry_run: z.boolean(), changes: z.array(Change) }),
    async handle(call) {
      const { dry_run, ...request } = call.body;
      return { dry_run, changes: await applyBundle(call, request, dry_run) };
    },
  }),
];
