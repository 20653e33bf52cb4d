import { type CSSProperties, type ReactNode, useEffect } from "react";
import { Link } from "wouter";

interface HeaderProps {
  title: string;
  description?: ReactNode;
  parent?: { title: string; href: string };
  /** Shown beside the title. */
  badge?: ReactNode;
  actions?: ReactNode;
}

function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Edgewise`;
  }, [title]);
}

function Header({ title, description, parent, badge, actions }: HeaderProps): ReactNode {
  useTitle(title);
  return (
    <header className="page-header">
      <div className="row page-title">
        {parent && (
          <Link className="crumb" href={parent.href}>
            {parent.title}
          </Link>
        )}
        <h1 className="truncate">{title}</h1>
        {badge}
      </div>
      {actions && <div className="row wrap">{actions}</div>}
      {description && <p className="muted">{description}</p>}
    </header>
  );
}

export function Page({ children, ...header }: HeaderProps & { children: ReactNode }): ReactNode {
  return (
    <div className="page stack">
      <Header {...header} />
      {children}
    </div>
  );
}

interface WorkbenchProps extends HeaderProps {
  /** Side by side, or on a phone one at a time. */
  panes: Record<string, ReactNode>;
  /** The panes' widths, as grid columns. */
  widths?: string;
  /** The pane that a phone shows. */
  shown?: string;
  onShow?(pane: string): void;
}

/** A page that fills the window, for editing one thing. */
export function Workbench({ panes, widths, shown, onShow, ...header }: WorkbenchProps): ReactNode {
  return (
    <div className="workbench">
      <Header {...header} />
      {shown && onShow && <Tabs tabs={Object.keys(panes)} current={shown} onChange={onShow} />}
      <div className="panes" style={{ "--panes": widths } as CSSProperties}>
        {Object.entries(panes).map(([name, pane]) => (
          <section key={name} className="pane" aria-label={name} data-shown={!shown || name === shown}>
            {pane}
          </section>
        ))}
      </div>
    </div>
  );
}

interface TabsProps<Tab> {
  tabs: readonly Tab[];
  current: Tab;
  onChange(tab: NoInfer<Tab>): void;
}

export function Tabs<Tab extends string>({ tabs, current, onChange }: TabsProps<Tab>): ReactNode {
  return (
    <div className="tabs">
      {tabs.map((tab) => (
        <button key={tab} type="button" aria-pressed={tab === current} onClick={() => onChange(tab)}>
          {tab}
        </button>
      ))}
    </div>
  );
}

interface SectionProps {
  title: string;
  description?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

export function Section({ title, description, actions, children }: SectionProps): ReactNode {
  return (
    <section className="stack">
      <div className="row">
        <div className="grow">
          <h2>{title}</h2>
          {description && <p className="hint">{description}</p>}
        </div>
        {actions}
      </div>
      {children}
    </section>
  );
}

interface EntranceProps {
  title: string;
  description?: ReactNode;
  footer?: ReactNode;
  children: ReactNode;
}

/** A lone card in the middle of the window, for the pages outside a workspace. */
export function Entrance({ title, description, footer, children }: EntranceProps): ReactNode {
  useTitle(title);
  return (
    <main className="entrance">
      <header>
        <img src="/icon.svg" alt="" width={40} height={40} />
        <h1>{title}</h1>
        {description && <p className="muted">{description}</p>}
      </header>
      <div className="card stack">{children}</div>
      {footer && <p className="muted">{footer}</p>}
    </main>
  );
}
