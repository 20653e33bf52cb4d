import { ChevronRight, Plus, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Button } from "../ui/button.tsx";
import { Note } from "./fields.tsx";
import { useField, Within } from "./form.tsx";

interface RepeatProps<Item> {
  name: string;
  /** What one item is called, in lower case. */
  noun: string;
  /** A new item, or a control of its own that adds one. */
  fresh: Item | ((add: (item: Item) => void) => ReactNode);
  /** Folds each item under this line. A new one starts open. */
  summary?(item: Item): ReactNode;
  children(item: Item): ReactNode;
}

/** A list of objects, each with the same fields. */
export function Repeat<Item extends object>({ name, noun, fresh, summary, children }: RepeatProps<Item>): ReactNode {
  const { value: items = [], set, error } = useField<Item[]>(name, { deep: false });
  const [added, setAdded] = useState<number>();
  function add(item: Item): void {
    setAdded(items.length);
    set([...items, item]);
  }
  return (
    <div className="stack tight">
      {items.map((item, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: an item has no identity but its place.
        <fieldset key={index} className="repeat-item stack" aria-label={`${noun} ${index + 1}`}>
          <Within name={`${name}.${index}`}>
            {summary ? (
              <Disclosure title={summary(item)} open={index === added}>
                {children(item)}
              </Disclosure>
            ) : (
              children(item)
            )}
          </Within>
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

export function Disclosure({
  title,
  open,
  children,
}: {
  title: ReactNode;
  open?: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <details className="disclosure" open={open}>
      <summary>
        <ChevronRight />
        {title}
      </summary>
      <div className="stack">{children}</div>
    </details>
  );
}
