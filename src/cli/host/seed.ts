import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, createClient, EdgewiseError, type Schemas } from "../../client/index.ts";
import { ensureBase, findNamed } from "../applications.ts";
import { CliError } from "../command.ts";
import type { Instance } from "./instance.ts";
import { PACKAGE_ROOT } from "./package.ts";

const HELP = "Help";

/** Creates the owner, the Help application and a key. Safe to repeat after a first start that was cut short. */
export async function seed(
  url: string,
  owner: Instance["owner"],
  setupToken?: string,
): Promise<Required<Instance>["seeded"]> {
  const client = createClient({ baseUrl: url });
  const login = await signIn(client, owner, setupToken);
  if (!login.workspace) throw new CliError("The owner has no workspace.");
  client.setTokens(login);
  const workspace_id = login.workspace.id;
  const knowledge_base_id = await loadManual(client, workspace_id);
  const help =
    (await findNamed(client.listApplications(), HELP)) ??
    (await client.createApplication({
      name: HELP,
      type: "chat",
      description: "Answers questions about Edgewise from its manual.",
      knowledge_base_ids: [knowledge_base_id],
    }));
  const { key } = await client.createApiKey({ name: "Local development", workspace_id, rate_limit: 1_000 });
  return { key, workspaceId: workspace_id, applicationId: help.id };
}

async function signIn(client: Client, owner: Instance["owner"], setupToken?: string): Promise<Schemas.Login> {
  try {
    return await client.register({ ...owner, name: "Owner", invitation: setupToken });
  } catch (error) {
    if (!(error instanceof EdgewiseError) || error.status >= 500) throw error;
    return client.login(owner);
  }
}

async function loadManual(client: Client, workspace_id: string): Promise<string> {
  const base = { workspace_id, knowledge_base_id: await ensureBase(client, workspace_id, "Edgewise manual") };
  const pages = readdirSync(join(PACKAGE_ROOT, "docs")).filter((file) => file.endsWith(".md"));
  const documents = ["README.md", ...pages.map((file) => `docs/${file}`)].map((path) => ({
    name: path.replace("docs/", ""),
    text: readFileSync(join(PACKAGE_ROOT, path), "utf8"),
  }));
  await client.addDocuments({ ...base, documents, replace: true });
  while ((await client.listDocuments({ ...base, status: "processing", limit: 1 })).items.length > 0) await sleep(250);
  return base.knowledge_base_id;
}
