import { expect } from "vitest";
import { tenant } from "../chat/support.ts";
import type { Product } from "../support/product.ts";
import type { Provider } from "../support/provider.ts";

export const CHANNELS = "/api/v1/channels";

export const seconds = () => Math.floor(Date.now() / 1000);

/** A new tenant with a channel application on the scripted provider, and one channel for it. */
export async function channelOf(product: Product, provider: Provider, settings: object, fields: object = {}) {
  const { owner, app, ...people } = await tenant(product, provider, { type: "channel", ...fields });
  const channel = await owner.data("POST", CHANNELS, { application_id: app.id, ...settings });
  const path = `${CHANNELS}/${channel.id}`;
  const deliveries = async () => (await owner.data("GET", `${path}/deliveries?limit=500`)).items.reverse();
  return {
    ...people,
    ...{ owner, app, channel, path, deliveries },
    post: (body: string, headers: Record<string, string>) =>
      product.client().send("POST", new URL(channel.events_url).pathname, body, {
        "content-type": "application/json",
        ...headers,
      }),
    /** The deliveries, oldest first, once none is pending. */
    async settled() {
      await expect.poll(async () => (await deliveries()).some(({ status }) => status === "pending")).toBe(false);
      return deliveries();
    },
  };
}

/** What the model was shown in each call, without the system prompt. */
export function prompts(provider: Provider): string[][] {
  return provider.requests.map(({ body }) =>
    body.messages.filter(({ role }) => role !== "system").map(({ content }) => content),
  );
}
