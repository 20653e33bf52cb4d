import { Pencil, Plus, SearchX } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Schemas } from "../../client/index.ts";
import { formatCost } from "../../react/format.ts";
import { api, refresh } from "../data/api.ts";
import { useAll } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { NumberField, Switch } from "../forms/fields.tsx";
import { Within } from "../forms/form.tsx";
import { FormDialog } from "../forms/form-dialog.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Empty } from "../ui/display.tsx";
import { formatCount } from "../ui/format.ts";
import { Page, Section } from "../ui/page.tsx";
import { Table, Titled } from "../ui/table.tsx";
import { toast } from "../ui/toasts.tsx";
import { ProviderDialog, ProviderKeys, vendorOf } from "./keys.tsx";

type Model = Schemas.ProviderModel;

const PAGE = 25;
const price = (usd: number | null): string => (usd === null ? "–" : formatCost(usd));

export function ProvidersPage(): ReactNode {
  const add = useWorkspace().isAdmin && (
    <Button variant="primary" icon={Plus} onClick={() => openDialog(<ProviderDialog />)}>
      Add provider
    </Button>
  );
  return (
    <Page title="Providers" description="Bring your own model keys. Calls go straight to the provider." actions={add}>
      <ProviderKeys />
      <Models />
    </Page>
  );
}

function Models(): ReactNode {
  const { id: workspace_id, isAdmin } = useWorkspace();
  const [search, setSearch] = useState("");
  const [shown, setShown] = useState(PAGE);
  const { data, error, refetch } = useAll("listProviderModels", { workspace_id });
  const found = data?.filter(({ metadata }) => metadata.name.toLowerCase().includes(search.toLowerCase()));
  const more = found && found.length > shown ? async () => setShown(shown + PAGE) : undefined;
  const toggle = ({ metadata: { id } }: Model, enabled: boolean): Promise<void> =>
    api[enabled ? "enableProviderModel" : "disableProviderModel"]({ workspace_id, id }).then(refresh, toast);
  return (
    <Section
      title="Models"
      description="Prices are for a million tokens."
      actions={
        <input
          className="input compact"
          type="search"
          size={14}
          aria-label="Search models"
          placeholder="Search models"
          value={search}
          onChange={({ target }) => setSearch(target.value)}
        />
      }
    >
      <Table
        label="Models"
        list={{ data: found?.slice(0, shown), error, refetch, more }}
        rowKey={({ metadata }) => metadata.id}
        columns={[
          { title: "Model", cell: ({ metadata, info }) => <Titled title={metadata.name} detail={vendorOf(info)} /> },
          {
            title: "Context",
            wide: true,
            end: true,
            cell: ({ spec }) => (spec.contextWindow ? formatCount(spec.contextWindow) : "–"),
          },
          { title: "Input", wide: true, end: true, cell: ({ spec }) => price(spec.inputPricePerMillionTokens) },
          { title: "Output", wide: true, end: true, cell: ({ spec }) => price(spec.outputPricePerMillionTokens) },
          {
            title: "On",
            end: true,
            cell: (model) => (
              <Switch
                label={`Enable ${model.metadata.name}`}
                checked={model.spec.enabled}
                disabled={!isAdmin}
                onChange={(enabled) => toggle(model, enabled)}
              />
            ),
          },
        ]}
        actions={(model) =>
          isAdmin &&
          !model.info.isPromotional && (
            <Button
              variant="quiet"
              icon={Pencil}
              label={`Edit ${model.metadata.name}`}
              onClick={() => openDialog(<ModelDialog model={model} />)}
            />
          )
        }
        empty={
          <Empty icon={SearchX} title="No model matches">
            Add the provider that serves it, or list it by hand on its key.
          </Empty>
        }
      />
    </Section>
  );
}

function ModelDialog({ model: { metadata, spec } }: { model: Model }): ReactNode {
  const { id: workspace_id } = useWorkspace();
  return (
    <FormDialog
      title={metadata.name}
      description="Costs and budgets use these prices. Empty a field to go back to the catalogue's value."
      action="Save"
      initial={{ spec }}
      onSubmit={(values) => {
        // Only what was changed becomes an override.
        const changed = Object.entries(values.spec).filter(
          ([name, value]) => value !== spec[name as keyof typeof spec],
        );
        return api.updateProviderModel({ workspace_id, id: metadata.id, spec: Object.fromEntries(changed) });
      }}
    >
      <Within name="spec">
        <div className="columns">
          <NumberField name="inputPricePerMillionTokens" label="Input, $ a million" nullable />
          <NumberField name="outputPricePerMillionTokens" label="Output, $ a million" nullable />
        </div>
        <NumberField name="contextWindow" label="Context window in tokens" nullable />
      </Within>
    </FormDialog>
  );
}
