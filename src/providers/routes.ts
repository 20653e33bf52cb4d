import { z } from "zod";
import { authoredBy } from "../access/caller.ts";
import { inWorkspace } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { atomically } from "../platform/db.ts";
import { Name } from "../platform/fields.ts";
import { newId, prefixedId } from "../platform/ids.ts";
import { keyring } from "../platform/keyring.ts";
import { secretContext } from "./connection.ts";
import { forgetModels } from "./load.ts";
import { replaceModels } from "./manage/models.ts";
import { providerKeys } from "./tables.ts";
import { vendorNamed } from "./vendors.ts";

export const providerRoutes: Route[] = [
  route({
    id: "createProviderKey",
    method: "POST",
    path: "/v1/workspaces/{workspace_id}/ai_provider_keys",
    summary: "Add a provider key",
    params: z.object({ workspace_id: z.string() }),
    body: z.object({
      metadata: z.object({ name: Name }),
      spec: z.object({
        provider: z.string(),
        apiKey: z.string().optional(),
        baseUrl: z.string(),
        models: z.array(z.string()),
      }),
    }),
    access: inWorkspace("providers:create"),
    response: z.object({ metadata: z.object({ id: z.string() }) }),
    async handle({ env, db, caller, workspace, body: { metadata, spec } }) {
      const key = { id: newId(), workspaceId: workspace.id, createdAt: Date.now(), updatedAt: Date.now() };
      const sealedSecret = spec.apiKey ? (await keyring(env)).seal(spec.apiKey, secretContext(key.id)) : null;
      const fields = {
        name: metadata.name,
        labels: {},
        options: {},
        vendor: vendorNamed(spec.provider),
        baseUrl: spec.baseUrl,
      };
      await atomically(db, [
        db.insert(providerKeys).values({ ...key, ...authoredBy(caller), ...fields, sealedSecret }),
        ...replaceModels(
          db,
          key,
          spec.models.map((name) => ({ name, facts: {} })),
        ),
      ]);
      forgetModels(workspace.id);
      return { metadata: { id: prefixedId("aipk", key.id) } };
    },
  }),
];
