import {
  Blocks,
  BookOpen,
  Bot,
  Compass,
  History,
  House,
  KeyRound,
  LockKeyhole,
  type LucideIcon,
  MessagesSquare,
  Plug,
  ScrollText,
  Settings,
  Users,
  Workflow,
} from "lucide-react";
import { type ComponentType, lazy, type ReactNode } from "react";
import { Link, Route, Switch } from "wouter";
import { ApplicationPage } from "../applications/editor.tsx";
import { ApplicationsPage } from "../applications/list.tsx";
import { ConversationPage, ConversationsPage } from "../chat/conversations.tsx";
import { api } from "../data/api.ts";
import { KeyPage } from "../keys/key-page.tsx";
import { KeysPage } from "../keys/list.tsx";
import { KnowledgeBasePage } from "../knowledge/base.tsx";
import { KnowledgePage } from "../knowledge/list.tsx";
import { PluginPage } from "../plugins/editor.tsx";
import { PluginsPage } from "../plugins/list.tsx";
import { ProvidersPage } from "../providers/page.tsx";
import { AuditPage } from "../settings/audit.tsx";
import { MembersPage } from "../settings/members.tsx";
import { SecretsPage } from "../settings/secrets.tsx";
import { SettingsPage } from "../settings/workspace.tsx";
import { Empty } from "../ui/display.tsx";
import { Page } from "../ui/page.tsx";
import { OverviewPage } from "../usage/overview.tsx";
import { WorkflowsPage } from "../workflows/list.tsx";
import { RunsPage } from "../workflows/runs.tsx";
import { ItemWorkspace, type Locate } from "./item-workspace.ts";

// The canvas is as large as all the other pages together.
const WorkflowPage = lazy(() => import("../workflows/editor.tsx"));
const RunPage = lazy(() => import("../workflows/run-page.tsx"));

interface Destination {
  title: string;
  path: string;
  icon: LucideIcon;
  page: ComponentType;
  /** The page of one item, at `<path>/<id>`. */
  item?: ComponentType<{ id: string }>;
  locate?: Locate;
  adminOnly?: boolean;
}

/** The sidebar's groups, and the routes. */
export const DESTINATIONS: Record<string, Destination[]> = {
  "": [{ title: "Overview", path: "/", icon: House, page: OverviewPage }],
  Build: [
    {
      title: "Applications",
      path: "/applications",
      icon: Bot,
      page: ApplicationsPage,
      item: ApplicationPage,
      locate: (id) => api.getApplication({ id }),
    },
    {
      title: "Knowledge",
      path: "/knowledge",
      icon: BookOpen,
      page: KnowledgePage,
      item: KnowledgeBasePage,
      locate: (knowledge_base_id, workspace_id) => api.getKnowledgeBase({ workspace_id, knowledge_base_id }),
    },
    {
      title: "Workflows",
      path: "/workflows",
      icon: Workflow,
      page: WorkflowsPage,
      item: WorkflowPage,
      locate: (id) => api.getWorkflow({ id }),
    },
    {
      title: "Plugins",
      path: "/plugins",
      icon: Blocks,
      page: PluginsPage,
      item: PluginPage,
      locate: (id) => api.getPlugin({ id }),
    },
  ],
  Observe: [
    {
      title: "Conversations",
      path: "/conversations",
      icon: MessagesSquare,
      page: ConversationsPage,
      item: ConversationPage,
      locate: (id, workspace_id) => api.getChatSession({ id, workspace_id }),
    },
    {
      title: "Runs",
      path: "/runs",
      icon: History,
      page: RunsPage,
      item: RunPage,
      locate: (id) => api.getExecution({ id }),
    },
  ],
  Manage: [
    { title: "API keys", path: "/keys", icon: KeyRound, page: KeysPage, item: KeyPage },
    { title: "Providers", path: "/providers", icon: Plug, page: ProvidersPage },
    { title: "Secrets", path: "/secrets", icon: LockKeyhole, page: SecretsPage, adminOnly: true },
    { title: "Members", path: "/members", icon: Users, page: MembersPage },
    { title: "Audit log", path: "/audit", icon: ScrollText, page: AuditPage, adminOnly: true },
    { title: "Settings", path: "/settings", icon: Settings, page: SettingsPage },
  ],
};

export function Pages(): ReactNode {
  return (
    <Switch>
      {Object.values(DESTINATIONS)
        .flat()
        .flatMap(({ path, page: List, item: Item, locate }) => [
          <Route key={path} path={path}>
            <List />
          </Route>,
          Item && (
            <Route key={`${path}/:id`} path={`${path}/:id`}>
              {({ id }) => (
                <>
                  <Item id={decodeURIComponent(id)} />
                  {locate && <ItemWorkspace id={decodeURIComponent(id)} locate={locate} />}
                </>
              )}
            </Route>
          ),
        ])}
      <Route>
        <Page title="Page not found">
          <Empty
            icon={Compass}
            title="There is nothing at this address"
            action={
              <Link className="button" href="/">
                Go to the overview
              </Link>
            }
          >
            The link may be old, or mistyped.
          </Empty>
        </Page>
      </Route>
    </Switch>
  );
}
