/** How one route is called. The table of these is generated from the route schemas. */
export interface Operation {
  method: string;
  /** With `{name}` for each path parameter. */
  path: string;
  query?: string[];
  /** Fields of the JSON body that go in the query when the body is a file. */
  fileQuery?: string[];
  /** The input's other fields go as a JSON body. */
  body?: boolean;
  /** JSON without the native envelope, or a reply that is not JSON. */
  reply?: "bare" | "raw";
  anonymous?: boolean;
  paged?: boolean;
}

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

export interface CallOptions {
  signal?: AbortSignal;
  headers?: Record<string, string>;
  /** Sent as it is in place of JSON: a file, a form or a stream. */
  body?: RequestInit["body"];
  /** Replaces the client's `fetch` for this call, for example to watch an upload's progress. */
  fetch?: Fetch;
}

/** Path, query and body fields go in one object, which may be left out when none is required. */
type Arguments<Input> =
  Record<never, never> extends Input ? [input?: Input, options?: CallOptions] : [input: Input, options?: CallOptions];

export type Method<Input, Output> = (...args: Arguments<Input>) => Promise<Output>;

/** Await it for one page, or iterate it for every item of every page. */
export type PagedMethod<Input, Page extends { items: unknown[] }> = (
  ...args: Arguments<Input>
) => Promise<Page> & AsyncIterable<Page["items"][number]>;
