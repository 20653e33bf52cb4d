import { randomBytes } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";
import { Webhook } from "standardwebhooks";
import { type Handler, sendJson } from "../../test/support/loopback.ts";
import { fails, says } from "../../test/support/provider.ts";
import type { Random } from "../random.ts";

const FAULT_RATE = 0.08;

/** The service, the model and the webhook receiver. Each call gets a ticket of its own, which its reply carries. */
export class Outside {
  readonly secret = `whsec_${randomBytes(32).toString("base64")}`;
  /** The tickets given out, by `<run's name> <node's path>`. */
  readonly tickets = new Map<string, string[]>();
  /** The statuses that completion webhooks told of, by execution and then by `webhook-id`. */
  readonly told = new Map<string, Map<string, string>>();
  readonly badSignatures: string[] = [];
  calls = 0;
  faults = 0;
  readonly #random: Random;

  constructor(random: Random) {
    this.#random = random;
  }

  readonly service: Handler = async ({ body }, response) => {
    const ticket = await this.#serve(body.call);
    sendJson(response, { ticket }, ticket ? 200 : 500);
  };

  readonly model: Handler = async (request, response) => {
    const ticket = await this.#serve(request.body.messages[0].content);
    return (ticket ? says(ticket) : fails(500, "A planned fault", { "retry-after-ms": "20" }))(request, response);
  };

  readonly receiver: Handler = ({ text, headers, body }, response) => {
    const { execution_id, status } = body.data;
    try {
      new Webhook(this.secret).verify(text, headers as Record<string, string>);
    } catch (error) {
      this.badSignatures.push(`${execution_id}: ${error}`);
    }
    const messages = this.told.get(execution_id) ?? new Map<string, string>();
    this.told.set(execution_id, messages.set(String(headers["webhook-id"]), status));
    response.writeHead(204).end();
  };

  /** Null for a call that is to fail. */
  async #serve(call: string): Promise<string | null> {
    const ticket = `<${++this.calls}>`;
    this.tickets.set(call, [...(this.tickets.get(call) ?? []), ticket]);
    await pause(this.#random.int(10, 120));
    if (!this.#random.chance(FAULT_RATE)) return ticket;
    this.faults++;
    return null;
  }
}
