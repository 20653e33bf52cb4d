import { ScrollText } from "lucide-react";
import type { ReactNode } from "react";
import type { Schemas } from "../../client/index.ts";
import { formatValue } from "../../react/format.ts";
import { useList } from "../data/queries.ts";
import { Dialog, openDialog } from "../ui/dialog.tsx";
import { Code, Empty, Facts, Time } from "../ui/display.tsx";
import { sentence } from "../ui/format.ts";
import { Page } from "../ui/page.tsx";
import { Table, Titled } from "../ui/table.tsx";

type Entry = Schemas.AuditEntry;

const titleOf = ({ action }: Entry): string => sentence(action).replace(/^(Api|Sso)\b/, (word) => word.toUpperCase());

function actorOf({ actor: { user_id, name, key_name } }: Entry): string {
  const person = name ?? (user_id ? "A former member" : "The operator");
  return key_name ? `${person}, with the key ${key_name}` : person;
}

function show(entry: Entry): void {
  openDialog(
    <Dialog title={titleOf(entry)}>
      <Facts facts={{ By: actorOf(entry), When: new Date(entry.created_at).toLocaleString() }} />
      <Code text={formatValue({ [entry.target_type]: entry.target_id, ...entry.details })} />
    </Dialog>,
  );
}

export function AuditPage(): ReactNode {
  return (
    <Page title="Audit log" description="Who changed what, and when.">
      <Table
        label="Audit log"
        list={useList("listAuditLogs", {})}
        rowKey={({ id }) => id}
        columns={[
          {
            title: "Change",
            cell: (entry) => (
              <button type="button" className="cell-button" onClick={() => show(entry)}>
                <Titled
                  title={titleOf(entry)}
                  detail={[entry.details.name, entry.details.role]
                    .filter((part) => typeof part === "string")
                    .join(" · ")}
                />
              </button>
            ),
          },
          { title: "By", wide: true, cell: actorOf },
          { title: "When", end: true, cell: ({ created_at }) => <Time value={created_at} /> },
        ]}
        empty={
          <Empty icon={ScrollText} title="Nothing has changed yet">
            Create a key or invite someone, and it is recorded here.
          </Empty>
        }
      />
    </Page>
  );
}
