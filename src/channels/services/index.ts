import type { ChannelRow } from "../tables.ts";
import type { Service } from "./service.ts";
import { slack } from "./slack.ts";
import { telegram } from "./telegram.ts";
import { webhook } from "./webhook.ts";

export const SERVICES: Record<ChannelRow["type"], Service> = { webhook, slack, telegram };
