import { Ellipsis, type LucideIcon } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useId } from "react";
import { toast } from "./toasts.tsx";

interface MenuProps {
  /** Names the button, where what it shows does not. */
  label?: string;
  trigger?: ReactNode;
  className?: string;
  onOpen?(): void;
  children: ReactNode;
}

/** A button and its popover. The browser handles Escape, a click outside and the order of focus. */
export function Menu({
  label,
  trigger = <Ellipsis />,
  className = "button quiet square",
  onOpen,
  children,
}: MenuProps): ReactNode {
  const id = useId();
  return (
    <>
      <button
        type="button"
        className={className}
        popoverTarget={id}
        aria-label={label}
        onKeyDown={(event) => move(event, id)}
      >
        {trigger}
      </button>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: it only hears the keys of the buttons inside. */}
      <div
        id={id}
        popover="auto"
        className="popover"
        onKeyDown={(event) => move(event, id)}
        onToggle={({ newState }) => newState === "open" && onOpen?.()}
      >
        {children}
      </div>
    </>
  );
}

function move(event: KeyboardEvent, id: string): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const popover = document.getElementById(id);
  if (!step || !popover?.matches(":popover-open")) return;
  event.preventDefault();
  const items = [...popover.querySelectorAll("button")];
  items.at((items.indexOf(event.target as HTMLButtonElement) + step) % items.length)?.focus();
}

interface MenuItemProps {
  icon?: LucideIcon;
  danger?: boolean;
  onClick(): unknown;
  children: ReactNode;
}

export function MenuItem({ icon: Icon, danger, onClick, children }: MenuItemProps): ReactNode {
  return (
    <button
      type="button"
      className={danger ? "menu-item danger" : "menu-item"}
      onClick={({ currentTarget }) => {
        currentTarget.closest<HTMLElement>("[popover]")?.hidePopover();
        Promise.resolve(onClick()).catch(toast);
      }}
    >
      {Icon && <Icon />}
      {children}
    </button>
  );
}
