import type { Product } from "../../test/support/product.ts";

export interface Tenant {
  /** An API key whose limit no benchmark reaches. It is still checked, counted and logged. */
  key: string;
  /** Creates a chat application on a provider at `baseUrl`, and gives its id. */
  addApplication(baseUrl: string): Promise<string>;
}

export async function newTenant(product: Product): Promise<Tenant> {
  const owner = await product.signUp();
  const workspace_id = owner.workspace.id;
  const { key } = await owner.data("POST", "/api/v1/api-keys", { name: "Bench", workspace_id, rate_limit: 10_000_000 });
  return {
    key,
    async addApplication(baseUrl) {
      const name = `bench-${crypto.randomUUID()}`;
      await owner.data("POST", `/v1/workspaces/${workspace_id}/ai_provider_keys`, {
        metadata: { name },
        spec: { provider: "AI_PROVIDER_OPENAI_COMPATIBLE", apiKey: "made-up-secret", baseUrl, models: [name] },
      });
      return (await owner.data("POST", "/api/v1/applications", { name, type: "chat", model: name })).id;
    },
  };
}
