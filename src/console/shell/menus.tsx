import { BookText, Check, ChevronsUpDown, LogOut, Monitor, Moon, Plus, Sun } from "lucide-react";
import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import { chosenWorkspace } from "../data/api.ts";
import { useCell } from "../data/cell.ts";
import { theme } from "../data/theme.ts";
import { useMe, useWorkspace } from "../data/workspace.ts";
import { createWorkspace } from "../entry/new-workspace.tsx";
import { signOut } from "../entry/session.ts";
import { TextField } from "../forms/fields.tsx";
import { FormDialog } from "../forms/form-dialog.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Avatar } from "../ui/display.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";

const THEMES = [
  { value: null, label: "Match the system", icon: Monitor },
  { value: "light", label: "Light", icon: Sun },
  { value: "dark", label: "Dark", icon: Moon },
] as const;

export function WorkspaceMenu(): ReactNode {
  const current = useWorkspace();
  const create = (
    <FormDialog
      title="New workspace"
      description="It has its own applications, documents, keys and members."
      action="Create"
      initial={{ name: "" }}
      onSubmit={createWorkspace}
    >
      <TextField name="name" label="Name" required />
    </FormDialog>
  );
  function choose(id: string): void {
    // An item's page belongs to the workspace being left, so go to its list.
    navigate(`/${location.pathname.split("/")[1]}`);
    chosenWorkspace.set(id);
  }
  return (
    <Menu
      className="nav-item tall opens-right"
      label={`Workspace: ${current.name}`}
      trigger={
        <>
          <img src="/icon.svg" alt="" width={24} height={24} />
          <span className="truncate">{current.name}</span>
          <ChevronsUpDown />
        </>
      }
    >
      {useMe().workspaces.map(({ id, name }) => (
        <MenuItem key={id} onClick={() => choose(id)}>
          <span className="grow truncate">{name}</span>
          {id === current.id && <Check aria-label="Current" />}
        </MenuItem>
      ))}
      <hr />
      <MenuItem icon={Plus} onClick={() => openDialog(create)}>
        New workspace
      </MenuItem>
    </Menu>
  );
}

export function AccountMenu(): ReactNode {
  const { name, email } = useMe();
  const chosen = useCell(theme);
  return (
    <div>
      <Menu
        className="nav-item tall opens-right"
        label={`Account: ${name}`}
        trigger={
          <>
            <Avatar name={name} />
            <span className="truncate">{name}</span>
          </>
        }
      >
        <p className="menu-note hint truncate">{email}</p>
        <hr />
        {THEMES.map(({ value, label, icon }) => (
          <MenuItem key={label} icon={icon} onClick={() => theme.set(value)}>
            <span className="grow">{label}</span>
            {value === chosen && <Check aria-label="Current" />}
          </MenuItem>
        ))}
        <hr />
        <MenuItem icon={BookText} onClick={() => open("/docs", "_blank")}>
          API reference
        </MenuItem>
        <MenuItem icon={LogOut} onClick={signOut}>
          Sign out
        </MenuItem>
      </Menu>
    </div>
  );
}
