import { ChevronRight, Plus, X } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "../ui/button.tsx";
import { Note } from "./fields.tsx";
import { useField, Within } from "./form.tsx";

interface RepeatProps<Item> {
  name: string;
  /** What one item is called, in lower case. */
  noun: string;
  /** A new item, or a control of its own that adds one. */
  fresh: Item | ((add: (item: Item) => void) => ReactNode);
  children(item: Item): ReactNode;
}

/** A list of objects, each with the same fields. */
export function Repeat<Item extends object>({ name, noun, fresh, children }: RepeatProps<Item>): ReactNode {
  const { value: items = [], set, error } = useField<Item[]>(name, { deep: false });
  const add = (item: Item): void => set([...items, item]);
  return (
    <div className="stack tight">
      {items.map((item, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: an item has no identity but its place.
        <fieldset key={index} className="repeat-item stack" aria-label={`${noun} ${index + 1}`}>
          <Within name={`${name}.${index}`}>{children(item)}</Within>
          <Button
            variant="quiet"
            icon={X}
            label={`Remove ${noun} ${index + 1}`}
            onClick={() => set(items.toSpliced(index, 1))}
          />
        </fieldset>
      ))}
      <Note error={error} />
      <div>
        {typeof fresh === "function" ? (
          fresh(add)
        ) : (
          <Button icon={Plus} onClick={() => add(fresh)}>
            Add {noun}
          </Button>
        )}
      </div>
    </div>
  );
}

export function Disclosure({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <details className="disclosure">
      <summary>
        <ChevronRight />
        {title}
      </summary>
      <div className="stack">{children}</div>
    </details>
  );
}
