import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import { AIChatAgent } from "@cloudflare/ai-chat";
import { routeAgentRequest } from "agents";
import { convertToModelMessages, streamText } from "ai";

interface Env {
  BASE_URL: string;
  PACED_BASE_URL: string;
}

/** The peer at its defaults, given the same 20 messages of history that an Edgewise application sends. */
export class Chat extends AIChatAgent<Env> {
  override async onChatMessage(): Promise<Response> {
    const baseURL = this.name.startsWith("paced") ? this.env.PACED_BASE_URL : this.env.BASE_URL;
    const model = createOpenAICompatible({ name: "bench", baseURL, apiKey: "made-up" })("bench");
    const messages = await convertToModelMessages(this.messages.slice(-21));
    return streamText({ model, messages }).toUIMessageStreamResponse();
  }
}

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    return (await routeAgentRequest(request, env)) ?? new Response(null, { status: 404 });
  },
};
