import type { LucideIcon } from "lucide-react";
import type { CSSProperties, ReactNode } from "react";
import { CopyButton } from "./button.tsx";
import { sentence, timeAgo } from "./format.ts";
import type { Tone } from "./notice.tsx";

export function Badge({ tone = "plain", children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <span className="badge" data-tone={tone}>
      {children}
    </span>
  );
}

const STATUS_TONES: Record<string, Tone> = {
  active: "good",
  completed: "good",
  indexed: "good",
  running: "accent",
  processing: "accent",
  waiting: "warn",
  failed: "bad",
};

export function StatusBadge({ status }: { status: string }): ReactNode {
  return (
    <span className="badge dotted" data-tone={STATUS_TONES[status] ?? "plain"}>
      {sentence(status)}
    </span>
  );
}

export function Tile({ icon: Icon, tone = "accent" }: { icon: LucideIcon; tone?: Tone }): ReactNode {
  return (
    <span className="tile" data-tone={tone}>
      <Icon />
    </span>
  );
}

export function Avatar({ name }: { name: string }): ReactNode {
  const letters = [...name];
  const hue = letters.reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 360, 0);
  return (
    <span
      className="avatar"
      style={{ "--hue": hue } as CSSProperties}
      data-letter={letters[0]?.toUpperCase()}
      aria-hidden
    />
  );
}

export function Time({ value, otherwise = "Never" }: { value?: string | null; otherwise?: string }): ReactNode {
  if (!value) return <span className="muted">{otherwise}</span>;
  const date = new Date(value);
  return (
    <time className="muted" dateTime={value} title={date.toLocaleString()}>
      {timeAgo(date)}
    </time>
  );
}

export function Code({ text, label }: { text: string; label?: string }): ReactNode {
  return (
    <div className="code">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: long text scrolls, also by keyboard. */}
      <pre tabIndex={0}>{text}</pre>
      <CopyButton text={text} label={label} />
    </div>
  );
}

export function Facts({ facts, figures }: { facts: Record<string, ReactNode>; figures?: boolean }): ReactNode {
  return (
    <dl className={figures ? "facts figures" : "facts"}>
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  /** What to do next. */
  children: ReactNode;
  action?: ReactNode;
  bare?: boolean;
}

export function Empty({ icon, title, children, action, bare }: EmptyProps): ReactNode {
  return (
    <div className={bare ? "empty" : "empty framed"}>
      <Tile icon={icon} />
      <h2>{title}</h2>
      <p>{children}</p>
      {action}
    </div>
  );
}
