import { Mail, Trash2, UserMinus, UserPlus } from "lucide-react";
import type { ReactNode } from "react";
import type { Schemas } from "../../client/index.ts";
import { api } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useMe, useNames, useWorkspace } from "../data/workspace.ts";
import { optionsOf, SelectField } from "../forms/fields.tsx";
import { Filter } from "../forms/filter.tsx";
import { confirmAction, FormDialog } from "../forms/form-dialog.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Avatar, Empty, Time } from "../ui/display.tsx";
import { sentence } from "../ui/format.ts";
import { Page, Section } from "../ui/page.tsx";
import { showOnce } from "../ui/show-once.tsx";
import { Table, Titled } from "../ui/table.tsx";

type Role = Schemas.Member["role"];

const ROLES: Record<Role, string> = {
  viewer: "Reads applications, documents and runs, and changes nothing.",
  editor: "Builds, chats and runs, and creates keys of their own.",
  admin: "Also manages providers, secrets, keys and members.",
  owner: "Also appoints owners, and can delete the workspace.",
};

export function MembersPage(): ReactNode {
  const { id: workspace_id, name, role: own, isAdmin } = useWorkspace();
  const me = useMe();
  const roles = optionsOf(...Object.keys(ROLES).filter((role) => own === "owner" || role !== "owner"));
  const manages = ({ role }: Schemas.Member): boolean => isAdmin && (own === "owner" || role !== "owner");

  const invite = (
    <FormDialog<{ role: Role }>
      title="Invite someone"
      description="You get a link that works once. Send it to them yourself."
      action="Create link"
      initial={{ role: "editor" }}
      onSubmit={async ({ role }) =>
        showOnce(
          "Invitation link",
          (await api.createInvitation({ workspace_id, role })).url,
          `Whoever opens it joins ${name}.`,
        )
      }
    >
      {({ role }) => <SelectField name="role" label="Role" options={roles} hint={ROLES[role]} />}
    </FormDialog>
  );
  const setRole = ({ user_id, name }: Schemas.Member, role: Role): void =>
    openDialog(
      <FormDialog
        title={`Change the role of ${name} to ${role}?`}
        description={ROLES[role]}
        action="Change role"
        initial={{}}
        onSubmit={() => api.setMemberRole({ workspace_id, user_id, role })}
      />,
    );
  const remove = ({ user_id, name: member }: Schemas.Member): void => {
    const run = (): Promise<unknown> => api.removeMember({ workspace_id, user_id });
    if (user_id === me.id) confirmAction("Leave", name, "The keys that you created here stop working.", run);
    else confirmAction("Remove", member, "The keys that they created here stop working.", run);
  };

  return (
    <Page
      title="Members"
      description={`Who works in ${name}.`}
      actions={
        isAdmin && (
          <Button variant="primary" icon={UserPlus} onClick={() => openDialog(invite)}>
            Invite
          </Button>
        )
      }
    >
      <Table
        label="Members"
        list={useList("listMembers", { workspace_id })}
        rowKey={({ id }) => id}
        columns={[
          {
            title: "Member",
            cell: ({ name, email }) => (
              <div className="row">
                <Avatar name={name} />
                <Titled title={name} detail={email} />
              </div>
            ),
          },
          {
            title: "Role",
            cell: (member) =>
              manages(member) ? (
                <Filter<Role>
                  label={`Role of ${member.name}`}
                  options={roles}
                  value={member.role}
                  onChange={(role) => role && setRole(member, role)}
                />
              ) : (
                sentence(member.role)
              ),
          },
          { title: "Joined", wide: true, cell: ({ created_at }) => <Time value={created_at} /> },
        ]}
        actions={(member) =>
          (manages(member) || member.user_id === me.id) && (
            <Button
              variant="quiet"
              icon={UserMinus}
              label={member.user_id === me.id ? "Leave the workspace" : `Remove ${member.name}`}
              onClick={() => remove(member)}
            />
          )
        }
        empty={null}
      />
      {isAdmin && <Invitations />}
    </Page>
  );
}

function Invitations(): ReactNode {
  const { id: workspace_id } = useWorkspace();
  const nameOf = useNames();
  const withdraw = (id: string): void =>
    confirmAction("Withdraw", "this invitation", "Its link stops working.", () =>
      api.deleteInvitation({ workspace_id, id }),
    );
  return (
    <Section title="Open invitations">
      <Table
        label="Invitations"
        list={useList("listInvitations", { workspace_id })}
        rowKey={({ id }) => id}
        columns={[
          {
            title: "Invitation",
            cell: ({ role, created_by }) => <Titled title={sentence(role)} detail={`From ${nameOf(created_by)}`} />,
          },
          { title: "Expires", end: true, cell: ({ expires_at }) => <Time value={expires_at} /> },
        ]}
        actions={({ id }) => (
          <Button variant="quiet" icon={Trash2} label="Withdraw the invitation" onClick={() => withdraw(id)} />
        )}
        empty={
          <Empty icon={Mail} title="No open invitations">
            Use Invite to make a link for a colleague.
          </Empty>
        }
      />
    </Section>
  );
}
