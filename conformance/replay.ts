import OpenAI from "openai";
import { Loopback } from "../test/support/loopback.ts";
import type { Product } from "../test/support/product.ts";
import { Provider } from "../test/support/provider.ts";
import { allEvents, textOf } from "../test/support/sse.ts";
import { type Check, compare } from "./check.ts";
import { asExpected, type RecordedError, type Stream } from "./recordings.ts";
import { toolTurnOf } from "./tool-turn.ts";

const TOOL_RESULT = "The tool's result.";
const QUESTION = "A question.";
const CODES: Record<string, string> = {
  auth: "auth_error",
  rate_limit: "rate_limit",
  context_overflow: "context_overflow",
  bad_tool_call: "tool_error",
  not_found: "provider_error",
};

const replays = (body: Buffer) => (_, response) =>
  response.writeHead(200, { "content-type": "text/event-stream" }).end(body);

/** Plays recordings to the running product, from a loopback provider. */
export class Replay implements AsyncDisposable {
  readonly #provider = new Provider();
  readonly #tools = new Loopback((_, response) =>
    response.writeHead(200, { "content-type": "text/plain" }).end(TOOL_RESULT),
  );
  readonly #models = new Set<string>();
  #owner!: Awaited<ReturnType<Product["signUp"]>>;

  async start(product: Product): Promise<this> {
    [this.#owner] = await Promise.all([product.signUp(), this.#provider.start(), this.#tools.start()]);
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.#provider.stop(), this.#tools.stop()]);
  }

  /** As an application's turn: the events, the tools that really ran, and the stored reply. */
  turn(stream: Stream): Promise<Check> {
    const { text, refusal = "", reasoning, toolCalls, usage, cost, error, finish } = stream.expected;
    const closing = toolCalls.length > 0 ? stream.closing.expected : undefined;
    const answer = [text + refusal, closing?.text].filter(Boolean).join("\n\n");
    const wanted = {
      text: answer,
      stored: answer,
      reasoning,
      called: toolCalls.map(({ name }) => name),
      ran: finish === "tool_calls" ? sorted(toolCalls.map((call) => [`/${call.name}`, call.arguments])) : [],
      // A call that the token limit cut off is not run, and is reported as a tool's error.
      errors: error ? [error] : toolCalls.flatMap(({ rawArguments }) => (rawArguments ? "tool_error" : [])),
      done: [error ? "failed" : "completed"],
      requests: closing ? 2 : 1,
      ...(usage && {
        usage: [usage.input + (closing?.usage?.input ?? 0), usage.output + (closing?.usage?.output ?? 0)],
      }),
      ...(cost !== undefined && !closing && { cost }),
    };
    return compare(stream.name, wanted, async () => {
      const { events, dataOf } = await this.#play(stream);
      const [done] = dataOf("done");
      const { items } = await this.#owner.data("GET", `/api/v1/chat/sessions/${done.session_id}/messages`);
      return {
        text: textOf(events),
        stored: items.at(-1).content,
        reasoning: dataOf("agent_thinking")
          .map(({ content }) => content)
          .join(""),
        called: dataOf("agent_tool_call").map(({ tool_name }) => tool_name),
        ran: sorted(this.#tools.requests.map(({ path, body }) => [path, body])),
        errors: dataOf("error").map(({ code, message }) => (error && message.includes(error) ? error : code)),
        done: dataOf("done").map(({ status }) => status),
        requests: this.#provider.requests.length,
        usage: [done.usage.prompt_tokens, done.usage.completion_tokens],
        cost: done.cost_usd,
      };
    });
  }

  /** The request with which an application's turn continues the tool loop, beside the one that was accepted. */
  followUp(stream: Stream): Promise<Check> {
    const gaveIds = stream.expected.toolCalls.every(({ id }) => id !== null);
    return compare(stream.name, toolTurnOf(stream.followUp, gaveIds), async () => {
      await this.#play(stream);
      return toolTurnOf(this.#provider.requests[1]?.body, gaveIds);
    });
  }

  /** As a streamed gateway call, read by OpenAI's own client. */
  gateway({ name, vendor, body, expected }: Stream): Promise<Check> {
    const { text, reasoning, refusal = "", toolCalls, finish, usage, cost, error } = expected;
    const ending = error
      ? { namesError: true }
      : { finish, toolCalls, ...(usage && { usage }), ...(cost !== undefined && { cost }) };
    return compare(name, { text, reasoning, refusal, ...ending }, async () => {
      const model = await this.#model(vendor);
      this.#provider.script(replays(body));
      const openai = new OpenAI({ baseURL: `${this.#owner.url}/v1`, apiKey: this.#owner.token, maxRetries: 0 });
      const messages = [{ role: "user" as const, content: QUESTION }];
      const seen = { text: "", reasoning: "", refusal: "" };
      const stream = openai.chat.completions.stream({ model, messages, stream_options: { include_usage: true } });
      stream.on("chunk", ({ choices }) => {
        const delta: Record<string, unknown> = { ...choices[0]?.delta };
        seen.text += delta.content ?? "";
        seen.reasoning += delta.reasoning_content ?? "";
        seen.refusal += delta.refusal ?? "";
      });
      const reply = await stream.finalChatCompletion().catch((thrown) => thrown);
      if (reply instanceof Error) return { ...seen, namesError: reply.message.includes(error) };
      const [{ message, finish_reason }] = reply.choices;
      return {
        ...seen,
        finish: finish_reason,
        // A call that came without an id has been given one.
        toolCalls: (message.tool_calls ?? []).map(({ id, function: call }, at) =>
          asExpected(id && toolCalls[at]?.id === null ? null : id, call.name, call.arguments),
        ),
        usage: { input: reply.usage.prompt_tokens, output: reply.usage.completion_tokens },
        cost: reply.usage.cost,
      };
    });
  }

  /** Only a rate limit is worth another try, and not Google's, which asks for 48 s. */
  error({ name, vendor, kind, status, headers, body }: RecordedError): Promise<Check> {
    const retried = kind === "rate_limit" && !body.includes("retryDelay");
    return compare(`errors/${name}`, { codes: [CODES[kind]], retried, done: ["failed"], leaks: false }, async () => {
      const application = await this.#application(vendor, []);
      this.#provider.script();
      this.#provider.otherwise = (_, response) => response.writeHead(status, headers).end(body);
      const { events, dataOf } = await this.#ask(application);
      return {
        codes: dataOf("error").flatMap(({ code, retrying }) => (retrying ? [] : code)),
        retried: this.#provider.requests.length > 1,
        done: dataOf("done").map((done) => done.status),
        leaks: /user_REDACTED|invalid-key/.test(JSON.stringify(events)),
      };
    });
  }

  async #play({ vendor, body, expected, closing }: Stream) {
    const application = await this.#application(vendor, [...new Set(expected.toolCalls.map(({ name }) => name))]);
    this.#provider.script(replays(body), replays(closing.body));
    this.#tools.requests.length = 0;
    return this.#ask(application);
  }

  async #ask(application_id: string) {
    const body = { application_id, message: QUESTION, stream: true };
    const events = await allEvents(this.#owner.fetch("POST", "/api/v1/chat/completions", body));
    return { events, dataOf: (name: string) => events.flatMap(({ type, data }) => (type === name ? [data] : [])) };
  }

  async #application(vendor: string, toolNames: string[]): Promise<string> {
    const tools = toolNames.map((name) => ({
      type: "http",
      name,
      parameters: { type: "object" },
      url: `${this.#tools.url}/${name}`,
    }));
    const fields = { name: crypto.randomUUID(), type: "chat", model: await this.#model(vendor), tools };
    return (await this.#owner.data("POST", "/api/v1/applications", fields)).id;
  }

  async #model(vendor: string): Promise<string> {
    const name = `recorded-${vendor}`;
    if (!this.#models.has(name)) {
      await this.#provider.addTo(this.#owner, { provider: `AI_PROVIDER_${vendor.toUpperCase()}`, models: [name] });
    }
    this.#models.add(name);
    return name;
  }
}

/** Parallel calls arrive in any order. */
function sorted(values: unknown[]): string[] {
  return values.map((value) => JSON.stringify(value)).sort();
}
