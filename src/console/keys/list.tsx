import { Ban, KeyRound, Pencil, Plus, RotateCw } from "lucide-react";
import type { ReactNode } from "react";
import type { Schemas } from "../../client/index.ts";
import { useList } from "../data/queries.ts";
import { useMe, useNames, useWorkspace } from "../data/workspace.ts";
import { describeBudget } from "../forms/budget.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Empty, StatusBadge, Time } from "../ui/display.tsx";
import { sentence } from "../ui/format.ts";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Page } from "../ui/page.tsx";
import { Table, Titled } from "../ui/table.tsx";
import { EditKey, NewKey, RotateKey, revokeKey } from "./dialogs.tsx";

type Key = Schemas.ApiKey;

export function statusOf({ revoked_at, expires_at, is_active }: Key): string {
  if (revoked_at) return "revoked";
  return !is_active || (expires_at && Date.parse(expires_at) < Date.now()) ? "expired" : "active";
}

export function accessOf({ scopes, permissions }: Key): string {
  const parts = [...scopes.map((scope) => (scope === "*" ? "admin" : scope)), ...(permissions ? ["custom"] : [])];
  return sentence(parts.join(", ") || "admin");
}

export function KeysPage(): ReactNode {
  const { canEdit, isAdmin } = useWorkspace();
  const me = useMe();
  const nameOf = useNames();
  const create = canEdit && (
    <Button variant="primary" icon={Plus} onClick={() => openDialog(<NewKey />)}>
      New key
    </Button>
  );
  const mine = (key: Key): boolean => key.user_id === me.id;
  const detail = (key: Key): string =>
    [
      key.start ? `${key.start}…` : key.kind === "system" ? "Comes with the account" : "Signed token",
      !mine(key) && nameOf(key.user_id),
    ]
      .filter(Boolean)
      .join(" · ");
  return (
    <Page
      title="API keys"
      description="Scoped, rate-limited access for your code. A key's usage shows to its creator."
      actions={create}
    >
      <Table
        label="API keys"
        list={useList("listApiKeys", {})}
        rowKey={({ id }) => id}
        href={(key) => (mine(key) ? `/keys/${key.id}` : undefined)}
        columns={[
          { title: "Key", cell: (key) => <Titled title={key.name} detail={detail(key)} /> },
          { title: "Status", cell: (key) => <StatusBadge status={statusOf(key)} /> },
          { title: "Access", wide: true, cell: accessOf },
          { title: "Budget", wide: true, cell: ({ budget }) => (budget ? describeBudget(budget) : "–") },
          { title: "Last used", wide: true, cell: ({ last_used_at }) => <Time value={last_used_at} /> },
        ]}
        actions={(key) =>
          !key.revoked_at &&
          (mine(key) || (isAdmin && key.kind !== "system")) && (
            <Menu label={`Actions for ${key.name}`}>
              {mine(key) && (
                <>
                  <MenuItem icon={Pencil} onClick={() => openDialog(<EditKey apiKey={key} />)}>
                    Edit limits
                  </MenuItem>
                  <MenuItem icon={RotateCw} onClick={() => openDialog(<RotateKey apiKey={key} />)}>
                    Rotate
                  </MenuItem>
                </>
              )}
              {key.kind !== "system" && (
                <MenuItem danger icon={Ban} onClick={() => revokeKey(key)}>
                  Revoke
                </MenuItem>
              )}
            </Menu>
          )
        }
        empty={
          <Empty icon={KeyRound} title="No API keys yet" action={create}>
            Create one to call your applications from your own code.
          </Empty>
        }
      />
    </Page>
  );
}
