import { useInfiniteQuery, useQuery } from "@tanstack/react-query";
import type { InputOf, Methods, OutputOf } from "../../client/index.ts";
import { api, chosenWorkspace } from "./api.ts";
import { useCell } from "./cell.ts";

type ListName = { [Name in keyof Methods]: OutputOf<Name> extends { items: unknown[] } ? Name : never }[keyof Methods];
export type ItemOf<Name extends ListName> = OutputOf<Name> extends { items: (infer Item)[] } ? Item : never;

export interface Remote<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch(): unknown;
}

export interface List<Item> extends Remote<Item[]> {
  /** Present while there is another page. */
  more?(): Promise<unknown>;
}

interface Options<Data> {
  enabled?: boolean;
  /** The same in every workspace, so it is kept through a switch. */
  everywhere?: boolean;
  /** Asks again every two seconds while this holds. */
  pollWhile?(data: Data): boolean;
}

interface Page<Item> {
  items: Item[];
  next_cursor?: string | null;
  pagination?: { nextCursor?: string | null };
}

function call<Result>(name: keyof Methods, input: object): Result {
  return (api[name] as (input: object) => unknown)(input) as Result;
}

function useKey(kind: string, name: string, input: object): unknown[] {
  return [name, kind, useCell(chosenWorkspace), input];
}

export function useApi<Name extends keyof Methods>(
  name: Name,
  input: InputOf<Name>,
  { enabled, pollWhile, everywhere }: Options<OutputOf<Name>> = {},
): Remote<OutputOf<Name>> {
  const key = useKey("one", name, input);
  return useQuery({
    queryKey: everywhere ? [name, input] : key,
    queryFn: () => call<Promise<OutputOf<Name>>>(name, input),
    enabled,
    refetchInterval: ({ state }) => (state.data && pollWhile?.(state.data) ? 2000 : false),
  });
}

/** A list that grows a page at a time. */
export function useList<Name extends ListName>(
  name: Name,
  input: InputOf<Name>,
  { enabled, pollWhile }: Options<ItemOf<Name>[]> = {},
): List<ItemOf<Name>> {
  const query = useInfiniteQuery({
    queryKey: useKey("pages", name, input),
    queryFn: ({ pageParam }) => call<Promise<Page<ItemOf<Name>>>>(name, { ...input, cursor: pageParam }),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.next_cursor || page.pagination?.nextCursor || undefined,
    enabled,
    refetchInterval: ({ state }) => (state.data?.pages.some(({ items }) => pollWhile?.(items)) ? 2000 : false),
  });
  const data = query.data?.pages.flatMap(({ items }) => items);
  return {
    data,
    error: query.error,
    refetch: query.refetch,
    more: query.hasNextPage ? query.fetchNextPage : undefined,
  };
}

/** Every item of every page, as a picker needs them. */
export function useAll<Name extends ListName>(
  name: Name,
  input: InputOf<Name>,
  { enabled }: Options<never> = {},
): Remote<ItemOf<Name>[]> {
  return useQuery({
    queryKey: useKey("all", name, input),
    async queryFn() {
      const items: ItemOf<Name>[] = [];
      for await (const item of call<AsyncIterable<ItemOf<Name>>>(name, { limit: 100, ...input })) items.push(item);
      return items;
    },
    enabled,
  });
}
