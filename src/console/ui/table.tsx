import type { MouseEvent, ReactNode } from "react";
import { Link } from "wouter";
import type { List } from "../data/queries.ts";
import { Button } from "./button.tsx";
import { Load } from "./load.tsx";

interface Column<Item> {
  title: string;
  cell(item: Item): ReactNode;
  /** Left out on a phone. */
  wide?: boolean;
  /** Aligned to the right, as numbers are. */
  end?: boolean;
}

interface TableProps<Item> {
  label: string;
  list: List<Item>;
  columns: Column<Item>[];
  rowKey(item: Item): string;
  /** Makes the first cell a link, and the whole row follow it. */
  href?(item: Item): string | undefined;
  actions?(item: Item): ReactNode;
  empty: ReactNode;
}

export function Table<Item>({ label, list, columns, rowKey, href, actions, empty }: TableProps<Item>): ReactNode {
  const classes = ({ wide, end }: Column<Item>): string => [wide && "wide", end && "end"].filter(Boolean).join(" ");
  return (
    <Items list={list} empty={empty}>
      {(items) => (
        <div className="table-frame">
          <table className="table" aria-label={label}>
            <thead>
              <tr>
                {columns.map((column) => (
                  <th key={column.title} className={classes(column)}>
                    {column.title}
                  </th>
                ))}
                {actions && (
                  <th>
                    <span className="visually-hidden">Actions</span>
                  </th>
                )}
              </tr>
            </thead>
            <tbody>
              {items.map((item) => {
                const link = href?.(item);
                return (
                  <tr key={rowKey(item)} className={link && "linked"} onClick={followLink}>
                    {columns.map((column, index) => (
                      <td key={column.title} className={classes(column)}>
                        {link && index === 0 ? <Link href={link}>{column.cell(item)}</Link> : column.cell(item)}
                      </td>
                    ))}
                    {actions && <td className="actions">{actions(item)}</td>}
                  </tr>
                );
              })}
            </tbody>
          </table>
        </div>
      )}
    </Items>
  );
}

function followLink({ target, currentTarget }: MouseEvent): void {
  if (!(target as Element).closest("a, button, select, [popover]")) currentTarget.querySelector("a")?.click();
}

interface ItemsProps<Item> {
  list: List<Item>;
  empty: ReactNode;
  children(items: Item[]): ReactNode;
}

/** A list's four states: loading, failed, empty, and items with perhaps more to come. */
export function Items<Item>({ list, empty, children }: ItemsProps<Item>): ReactNode {
  return (
    <Load from={list}>
      {(items) => (
        <div className="stack">
          {items.length > 0 ? children(items) : !list.more && empty}
          {list.more && <Button onClick={() => list.more?.()}>Show more</Button>}
        </div>
      )}
    </Load>
  );
}

/** A row's name, with a line of detail under it. */
export function Titled({ title, detail }: { title: ReactNode; detail?: ReactNode }): ReactNode {
  return (
    <div className="grow">
      <div className="title truncate">{title}</div>
      {detail && <div className="muted small truncate">{detail}</div>}
    </div>
  );
}
