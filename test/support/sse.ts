import { EventSourceParserStream } from "eventsource-parser/stream";

/** The events of a response, as they arrive. Leaving the loop closes the connection. */
export async function* eventsOf(response: Response) {
  if (!response.headers.get("content-type")?.startsWith("text/event-stream")) {
    throw new Error(`Expected a stream, got ${response.status}: ${await response.text()}`);
  }
  const frames = response.body.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream());
  for await (const { id, event, data } of frames) yield { id, type: event, data: JSON.parse(data) };
}

export async function allEvents(response: Response | Promise<Response>) {
  return Array.fromAsync(eventsOf(await response));
}

export function textOf(events: { type?: string; data: { content?: string } }[]): string {
  return events.map(({ type, data }) => (type === "text_chunk" ? data.content : "")).join("");
}
