import type { Tool } from "../agent/tool.ts";
import type { Source } from "../runs/events.ts";

export function knowledgeTool(search: (query: string) => Promise<Source[]>): Tool {
  return {
    name: "search_knowledge",
    description:
      "Searches the knowledge base and returns numbered passages. Use it for any question that the documents might answer.",
    parameters: {
      type: "object",
      properties: {
        query: { type: "string", minLength: 1, description: "Key words, or a question that stands alone." },
      },
      required: ["query"],
    },
    readOnly: true,
    // The agent numbers the passages and writes them out.
    call: async ({ query }) => ({ content: "", sources: await search(String(query)) }),
  };
}
