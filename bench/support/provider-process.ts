// A model provider in a process of its own, so that it never waits for the load generator.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { setImmediate, setTimeout } from "node:timers/promises";
import { ANSWER, DELTAS, PACE_MS } from "./answer.ts";

const head = { id: "chatcmpl-bench", created: 0, model: "bench" };
const usage = { prompt_tokens: 10, completion_tokens: DELTAS.length, total_tokens: 10 + DELTAS.length };

function frame(delta: object, finish: string | null, more: object = {}): string {
  const choices = [{ index: 0, delta, finish_reason: finish }];
  return `data: ${JSON.stringify({ ...head, object: "chat.completion.chunk", choices, ...more })}\n\n`;
}

const FRAMES = DELTAS.map((content) => Buffer.from(frame({ content }, null)));
const END = `${frame({}, "stop", { usage })}data: [DONE]\n\n`;
const WHOLE = JSON.stringify({
  ...head,
  object: "chat.completion",
  choices: [{ index: 0, message: { role: "assistant", content: ANSWER }, finish_reason: "stop" }],
  usage,
});

const server = createServer(async (request, response) => {
  if (!/"stream":\s*true/.test(await text(request))) {
    response.writeHead(200, { "content-type": "application/json" }).end(WHOLE);
    return;
  }
  const paced = request.url?.startsWith("/paced");
  response.writeHead(200, { "content-type": "text/event-stream" });
  for (const bytes of FRAMES) {
    response.write(bytes);
    // Each delta is a write of its own, as a real provider's is.
    await (paced ? setTimeout(PACE_MS) : setImmediate());
  }
  response.end(END);
});
server.keepAliveTimeout = 600_000;
server.listen(0, "127.0.0.1", () => process.send?.((server.address() as AddressInfo).port));
process.on("disconnect", () => process.exit());
