interface Page {
  items: unknown[];
  next_cursor?: string | null;
  pagination?: { nextCursor?: string | null };
}

/** The first page's promise, which can also be iterated for the items of all pages. */
export function paged(load: (cursor?: string) => Promise<unknown>): Promise<Page> & AsyncIterable<unknown> {
  const first = load() as Promise<Page>;
  return Object.assign(first, {
    async *[Symbol.asyncIterator](): AsyncGenerator<unknown> {
      for (let page = await first; ; ) {
        yield* page.items;
        const cursor = page.next_cursor ?? page.pagination?.nextCursor;
        if (!cursor) return;
        page = (await load(cursor)) as Page;
      }
    },
  });
}
