import type { Person } from "../keys/support.ts";
import type { Client } from "../support/client.ts";
import { chain, end, node, text } from "../workflow/support.ts";

export const bundleOf = (lists: object = {}) => ({ format: "edgewise.bundle", version: 1, ...lists });
export const app = (name: string, fields: object = {}) => ({ name, type: "chat", ...fields });
export const says = (words: string) => chain(text("say", words), end({ said: "{{say.text}}" }));
export const calls = (config: object) => chain(node("call", "sub_workflow", config), end({ said: "{{call.said}}" }));
export const plugin = (name: string, fields: object = {}) => ({
  ...{ name, code: "export function hello() { return 'hi'; }", tools: [{ name: "hello" }] },
  ...fields,
});

/** One of each kind, with every sort of reference, and a workflow that calls one listed after it. */
export const FULL = bundleOf({
  knowledge_bases: [{ name: "Handbook", chunk_size: 400 }],
  plugins: [plugin("Greeter", { permissions: { knowledge: ["Handbook"] } })],
  workflows: [
    { name: "Outer", graph: calls({ workflow: "Inner" }) },
    { name: "Inner", published: true, graph: says("one") },
    {
      name: "Tools",
      graph: chain(
        node("find", "search_knowledge", { knowledge_bases: ["Handbook"], query: "leave" }),
        node("greet", "tool", { tool: { type: "plugin", plugin: "Greeter" } }),
        end({ said: "{{greet.text}}" }),
      ),
    },
  ],
  applications: [
    app("Support", {
      knowledge_bases: ["Handbook"],
      memory: { window_size: 4 },
      tools: [
        { type: "plugin", plugin: "Greeter" },
        { type: "workflow", workflow: "Inner" },
      ],
    }),
    app("Flow", { type: "workflow", workflow: "Outer", is_public: true }),
  ],
});

/** The bundle routes of `owner`'s workspace, as `client` calls them. */
export function bundles(owner: Person, client: Client = owner) {
  const path = `/api/v1/workspaces/${owner.workspace.id}`;
  const body = (bundle: unknown, options: object) => ({ bundleKey: "main", bundle, ...options });
  return {
    path: `${path}/bundle`,
    export: (query = "") => client.data("GET", `${path}/bundle${query}`),
    send: (bundle: unknown, options: object = {}) => client.send("POST", `${path}/bundle/apply`, body(bundle, options)),
    /** The changes, each like `create plugin Greeter`. */
    async apply(bundle: unknown, options: object = {}): Promise<string[]> {
      const { changes } = await client.data("POST", `${path}/bundle/apply`, body(bundle, options));
      return changes.map(({ action, kind, name }) => `${action} ${kind} ${name}`);
    },
    async named(list: "applications" | "workflows" | "plugins" | "knowledge", name: string) {
      const { items } = await owner.data("GET", list === "knowledge" ? `${path}/knowledge` : `/api/v1/${list}`);
      return items.find((item) => item.name === name);
    },
  };
}
