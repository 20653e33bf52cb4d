import { Check, Copy, LoaderCircle, type LucideIcon } from "lucide-react";
import { type ComponentProps, type ReactNode, useState } from "react";
import { toast } from "./toasts.tsx";

export interface ButtonProps extends Omit<ComponentProps<"button">, "onClick"> {
  variant?: "primary" | "danger" | "quiet";
  icon?: LucideIcon;
  /** Names a button that shows only its icon. */
  label?: string;
  busy?: boolean;
  /** While a returned promise is pending the button is busy, and a rejection is shown. */
  onClick?(): unknown;
}

export function Button({
  variant,
  icon: Icon,
  label,
  busy,
  onClick,
  className,
  children,
  ...rest
}: ButtonProps): ReactNode {
  const [pending, setPending] = useState(false);
  const waiting = busy || pending;
  return (
    <button
      type="button"
      className={["button", variant, label && "square", className].filter(Boolean).join(" ")}
      aria-label={label}
      title={label}
      // Not `disabled`, which would drop the keyboard's focus.
      aria-busy={waiting}
      onClick={(event) => {
        if (waiting) return event.preventDefault();
        const result = onClick?.();
        if (!(result instanceof Promise)) return;
        setPending(true);
        result.catch(toast).finally(() => setPending(false));
      }}
      {...rest}
    >
      {waiting ? <LoaderCircle className="spinner" /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function CopyButton({ text, label = "Copy" }: { text: string; label?: string }): ReactNode {
  const [copied, setCopied] = useState(false);
  async function copy(): Promise<void> {
    if (!navigator.clipboard) throw new Error("Copying needs HTTPS. Select the text and copy it yourself.");
    await navigator.clipboard.writeText(text);
    setCopied(true);
    setTimeout(() => setCopied(false), 1500);
  }
  return <Button variant="quiet" icon={copied ? Check : Copy} label={copied ? "Copied" : label} onClick={copy} />;
}
