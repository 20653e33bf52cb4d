import { Bell } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { navigate } from "wouter/use-browser-location";
import type { Schemas } from "../../client/index.ts";
import { api, refresh, refreshSoon } from "../data/api.ts";
import { useApi } from "../data/queries.ts";
import { useMe } from "../data/workspace.ts";
import { Button } from "../ui/button.tsx";
import { Time } from "../ui/display.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { toast } from "../ui/toasts.tsx";

export function Notifications({ onFollow }: { onFollow(): void }): ReactNode {
  const { id } = useMe();
  const { items = [], unread_count: unread = 0 } = useApi("listNotifications", { limit: 20 }).data ?? {};
  useEffect(() => {
    const socket = api.sockets.notifications(id, {
      onMessage(message) {
        if (message.type !== "notification") return;
        const { id, title, body, action_url } = message.notification;
        // The page in view shows it already.
        const seen = action_url !== "/" && action_url === location.pathname && !document.hidden;
        if (!seen) toast(`${title}: ${body}`, "accent");
        const read = seen ? api.markNotificationRead({ id }).catch(() => {}) : Promise.resolve();
        read.then(() => refreshSoon(/Notifications|Execution/));
      },
    });
    return () => socket.close();
  }, [id]);

  async function follow({ id, action_url }: Schemas.Notification): Promise<void> {
    if (action_url && /^\/\w/.test(action_url)) {
      navigate(action_url);
      onFollow();
    }
    await api.markNotificationRead({ id }).then(refresh);
  }

  return (
    <Menu
      label={unread > 0 ? `Notifications, ${unread} unread` : "Notifications"}
      className={`button quiet square opens-right${unread > 0 ? " unread" : ""}`}
      trigger={<Bell />}
    >
      <div className="inbox row">
        <strong className="grow">Notifications</strong>
        {unread > 0 && (
          <Button variant="quiet" onClick={() => api.markAllNotificationsRead().then(refresh)}>
            Mark all read
          </Button>
        )}
      </div>
      <hr />
      {items.length === 0 && (
        <p className="inbox hint">Finished runs, failed documents and requests for approval appear here.</p>
      )}
      {items.map((notification) => (
        <MenuItem key={notification.id} onClick={() => follow(notification)}>
          <span className={notification.read ? "grow" : "grow unread"}>
            <span className="title clamp">{notification.title}</span>
            <span className="hint clamp">{notification.body}</span>
            <span className="small">
              <Time value={notification.created_at} />
            </span>
          </span>
        </MenuItem>
      ))}
    </Menu>
  );
}
