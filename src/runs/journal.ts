import { ApiError } from "../platform/errors.ts";
import type { EventData, RunEvent } from "./events.ts";
import { LIMITS } from "./limits.ts";
import { piecesOf } from "./pieces.ts";
import type { Answer } from "./run.ts";
import type { StoredEvent } from "./store.ts";

/** Characters in one text event, so that its frame fits a single read of even a careless client. */
const CHUNK_LENGTH = 1_000;

export type OpenRequest = EventData["input_requested"] & { node_id?: string };

/** What a run remembers under one key. */
export interface Mark {
  finished: boolean;
  /** A step's result, as JSON, so that the engine cannot change it afterwards. */
  result?: string;
  /** When a wait ends by itself. */
  until?: number;
  request?: OpenRequest;
  answer?: Answer;
}

type Unnumbered = RunEvent & { at: number; step?: string };
type Delta = Extract<RunEvent, { type: "text_chunk" | "agent_thinking" }>;

function isDelta<Event extends RunEvent>(event: Event): event is Event & Delta {
  return event.type === "text_chunk" || event.type === "agent_thinking";
}

/** Everything that one run has done, and the part of it that awaits the next commit. Touches no storage. */
export class Journal {
  /** The run's text chunks, joined. */
  text = "";
  /** The data of the last event of each type, deltas aside. */
  readonly latest: Partial<EventData> = {};
  readonly #marks = new Map<string, Mark>();
  readonly #sent = new Map<string, string>();
  readonly #changed = new Set<string>();
  #pending: Unnumbered[] = [];
  #length = 0;

  /** Takes what `drain` gave to earlier attempts. */
  constructor(marks = "", events: Iterable<StoredEvent> = []) {
    this.#length = marks.length;
    for (const line of marks.split("\n")) if (line) this.#marks.set(...(JSON.parse(line) as [string, Mark]));
    for (const event of events) {
      this.#length += JSON.stringify(event.data).length;
      if (event.type === "text_chunk") this.#addText(event.data.content, event.step);
      else Object.assign(this.latest, { [event.type]: event.data });
    }
  }

  /** Grows whenever the run gets further. */
  get progress(): number {
    return this.text.length + [...this.#marks.values()].filter((mark) => mark.finished).length;
  }

  /** The limit that the run has passed, in words. */
  get excess(): string | null {
    if (this.text.length > LIMITS.runTextLength)
      return `The reply passed the limit of ${LIMITS.runTextLength} characters.`;
    if (this.#length <= LIMITS.runLogLength) return null;
    return `The run's events and results passed the limit of ${LIMITS.runLogLength} characters.`;
  }

  get(key: string): Mark | undefined {
    return this.#marks.get(key);
  }

  set(key: string, mark: Mark): void {
    this.#marks.set(key, mark);
    this.#changed.add(key);
    this.#length += key.length + (mark.result?.length ?? 0);
  }

  sent(step: string): string {
    return this.#sent.get(step) ?? "";
  }

  /** The questions that the run has asked, by key. */
  asks(): [key: string, mark: Mark & { request: OpenRequest }][] {
    return [...this.#marks].flatMap(([key, mark]) => (mark.request ? [[key, { ...mark, request: mark.request }]] : []));
  }

  add(event: RunEvent, step?: string): void {
    if (isDelta(event)) {
      this.#addDelta(event, step);
      return;
    }
    const json = JSON.stringify(event);
    if (json.length * 3 > LIMITS.eventBytes && Buffer.byteLength(json) > LIMITS.eventBytes) {
      throw new ApiError("too_large", `A ${event.type} event passed the limit of ${LIMITS.eventBytes} bytes.`);
    }
    this.#length += json.length;
    const copy = JSON.parse(json) as RunEvent;
    Object.assign(this.latest, { [copy.type]: copy.data });
    this.#pending.push({ ...copy, at: Date.now() });
  }

  /** The events since the last call, numbered on from `lastId`. */
  drainEvents(lastId: number): StoredEvent[] {
    const events = this.#pending.flatMap((event): Unnumbered[] =>
      isDelta(event)
        ? piecesOf(event.data.content, CHUNK_LENGTH).map((content) => ({ ...event, data: { ...event.data, content } }))
        : [event],
    );
    this.#pending = [];
    return events.map((event, index) => ({ id: lastId + index + 1, ...event }));
  }

  /** The marks that changed since the last call, one a line. */
  drainMarks(): string {
    const lines = [...this.#changed].map((key) => `${JSON.stringify([key, this.#marks.get(key)])}\n`);
    this.#changed.clear();
    return lines.join("");
  }

  #addDelta({ type, data }: Delta, step: string | undefined): void {
    this.#length += data.content.length;
    if (type === "text_chunk") this.#addText(data.content, step);
    const last = this.#pending.at(-1);
    if (last?.type === type && last.step === step && last.data.node_id === data.node_id) {
      last.data.content += data.content;
    } else this.#pending.push({ type, data: { ...data }, at: Date.now(), step });
  }

  #addText(content: string, step: string | undefined): void {
    this.text += content;
    if (step !== undefined) this.#sent.set(step, this.sent(step) + content);
  }
}
