import { Menu as MenuIcon, X } from "lucide-react";
import { type ReactNode, Suspense, useState } from "react";
import { Link, useLocation } from "wouter";
import { useMe, useNames, useWorkspace } from "../data/workspace.ts";
import { Boundary } from "../ui/boundary.tsx";
import { Button } from "../ui/button.tsx";
import { Dialogs } from "../ui/dialog.tsx";
import { Avatar } from "../ui/display.tsx";
import { Loading } from "../ui/load.tsx";
import { Notice } from "../ui/notice.tsx";
import { AccountMenu, WorkspaceMenu } from "./menus.tsx";
import { Notifications } from "./notifications.tsx";
import { DESTINATIONS, Pages } from "./pages.tsx";
import { usePresence } from "./presence.ts";

export function Shell(): ReactNode {
  const [location] = useLocation();
  const [menuOpen, setMenuOpen] = useState(false);
  const { id, name, isAdmin } = useWorkspace();
  const { online, reconnecting } = usePresence(id);
  return (
    <div className="shell" data-menu={menuOpen}>
      <a className="button skip-link" href="#main">
        Skip to the page
      </a>
      <header className="topbar">
        <Button
          variant="quiet"
          icon={menuOpen ? X : MenuIcon}
          label="Menu"
          aria-expanded={menuOpen}
          onClick={() => setMenuOpen(!menuOpen)}
        />
        <strong className="truncate">{menuOpen ? "Edgewise" : name}</strong>
      </header>
      <aside className="sidebar">
        <div className="row">
          <WorkspaceMenu />
          <Notifications onFollow={() => setMenuOpen(false)} />
        </div>
        <nav aria-label="Pages">
          {Object.entries(DESTINATIONS).map(([group, destinations]) => (
            <div key={group}>
              {group && <p className="nav-heading">{group}</p>}
              {destinations
                .filter(({ adminOnly }) => isAdmin || !adminOnly)
                .map(({ title, path, icon: Icon }) => (
                  <Link
                    key={path}
                    className="nav-item"
                    href={path}
                    aria-current={`/${location.split("/")[1]}` === path ? "page" : undefined}
                    onClick={() => setMenuOpen(false)}
                  >
                    <Icon />
                    {title}
                  </Link>
                ))}
            </div>
          ))}
        </nav>
        <Presence online={online} />
        <AccountMenu />
      </aside>
      <main key={location} id="main" className="main" tabIndex={-1}>
        {reconnecting && <Notice tone="warn">The server cannot be reached. Reconnecting…</Notice>}
        <Boundary>
          <Suspense fallback={<Loading />}>
            <Pages />
          </Suspense>
        </Boundary>
      </main>
      <Dialogs />
    </div>
  );
}

function Presence({ online }: { online: string[] }): ReactNode {
  const nameOf = useNames();
  const me = useMe();
  const others = online.filter((id) => id !== me.id);
  if (others.length === 0) return null;
  return (
    <div className="presence" title={others.map(nameOf).join(", ")}>
      {others.slice(0, 4).map((id) => (
        <Avatar key={id} name={nameOf(id)} />
      ))}
      <p className="hint truncate">
        {others.length === 1 ? `${others.map(nameOf)} is here` : `${others.length} others here`}
      </p>
    </div>
  );
}
