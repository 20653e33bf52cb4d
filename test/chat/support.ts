import type { Client } from "../support/client.ts";
import type { Product } from "../support/product.ts";
import { MODEL, type Provider } from "../support/provider.ts";
import { Socket } from "../support/socket.ts";
import { eventsOf } from "../support/sse.ts";

export const COMPLETIONS = "/api/v1/chat/completions";
export const SESSIONS = "/api/v1/chat/sessions";

/** A new tenant with an application on the scripted provider, and short ways to talk to it. */
export async function tenant(product: Product, provider: Provider, fields: object = {}) {
  const owner = await product.signUp();
  await provider.addTo(owner);
  const addApp = (more: object = {}) =>
    owner.data("POST", "/api/v1/applications", { name: crypto.randomUUID(), type: "chat", model: MODEL, ...more });
  const app = await addApp(fields);
  const as = (client: Client) => ({
    client,
    ask: (body: object = {}, headers: Record<string, string> = {}) =>
      client.send("POST", COMPLETIONS, { application_id: app.id, message: "Hi", ...body }, headers),
    stream: (body: object = {}, headers: Record<string, string> = {}) =>
      client.fetch("POST", COMPLETIONS, { application_id: app.id, message: "Hi", stream: true, ...body }, { headers }),
    resume: (session: string, lastEventId?: string) =>
      client.fetch("GET", `${SESSIONS}/${session}/events`, undefined, {
        headers: lastEventId === undefined ? {} : { "last-event-id": lastEventId },
      }),
    history: async (session: string) => (await client.data("GET", `${SESSIONS}/${session}/messages`)).items,
    async connect(session: string, query = "") {
      const token = client.token ? `token=${client.token}&` : "";
      const socket = await Socket.open(`${product.url}/ws/chat/${session}?${token}${query}`);
      const connected = await socket.next("connected");
      return Object.assign(socket, {
        connected,
        say: (content: string, more: object = {}) =>
          socket.send({ type: "chat", content, application_id: app.id, ...more }),
      });
    },
  });
  return {
    ...as(owner),
    owner,
    app,
    addApp,
    as,
    visitor: as(product.client()),
    async key(spec: object = {}) {
      const created = await owner.data("POST", "/api/v1/api-keys", { name: "Test", ...spec });
      return { ...as(product.client(created.key)), id: created.id };
    },
    async member(role = "editor") {
      const { token } = await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/invitations`, { role });
      const member = await product.signUp({ invitation: token });
      return { ...as(member), user: member.user };
    },
  };
}

/** Reads a stream a little at a time. */
export function follow(response: Response) {
  const events = eventsOf(response);
  const seen = [];
  return {
    seen,
    /** Reads up to the next event of this type, and returns it. */
    async until(type: string) {
      for (;;) {
        const { value, done } = await events.next();
        if (done) throw new Error(`The stream ended before "${type}": ${JSON.stringify(seen.slice(-3))}`);
        seen.push(value);
        if (value.type === type) return value;
      }
    },
    async rest() {
      for await (const event of events) seen.push(event);
      return seen;
    },
    leave: () => events.return(undefined),
  };
}

export function deltasOf(messages: { type: string; text?: string }[]): string {
  return messages.map(({ type, text }) => (type === "text-delta" ? text : "")).join("");
}

export function linesOf(messages: { role: string; content: string }[]): string[] {
  return messages.map(({ role, content }) => `${role}: ${content}`);
}
