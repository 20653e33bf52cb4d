import { Pencil, Plug, RotateCw, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { InputOf, Schemas } from "../../client/index.ts";
import { api, refresh } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { SelectField, TextField } from "../forms/fields.tsx";
import { Within } from "../forms/form.tsx";
import { confirmAction, FormDialog } from "../forms/form-dialog.tsx";
import { WordsField } from "../forms/parsed-fields.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Badge, Empty } from "../ui/display.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Table, Titled } from "../ui/table.tsx";

type Key = Schemas.ProviderKey;
type Spec = InputOf<"createProviderKey">["spec"];

const VENDORS: Record<string, string> = {
  AI_PROVIDER_OPENROUTER: "OpenRouter",
  AI_PROVIDER_OPENAI: "OpenAI",
  AI_PROVIDER_ANTHROPIC: "Anthropic",
  AI_PROVIDER_GOOGLE: "Google Gemini",
  AI_PROVIDER_AZURE_OPENAI: "Azure OpenAI",
  AI_PROVIDER_WORKERS_AI: "Workers AI",
  AI_PROVIDER_OLLAMA: "Ollama",
  AI_PROVIDER_OPENAI_COMPATIBLE: "OpenAI-compatible",
};

export function vendorOf({ provider, isPromotional }: { provider: string; isPromotional: boolean }): string {
  return isPromotional ? "Built in" : (VENDORS[provider] ?? "None");
}

export function ProviderKeys(): ReactNode {
  const { id: workspace_id, isAdmin } = useWorkspace();
  const at = ({ metadata }: Key): { workspace_id: string; id: string } => ({ workspace_id, id: metadata.id });
  const remove = (key: Key): void =>
    confirmAction("Remove", key.metadata.name, "Applications that use its models stop answering.", () =>
      api.deleteProviderKey(at(key)),
    );
  return (
    <Table
      label="Providers"
      list={useList("listProviderKeys", { workspace_id, includeInfo: "true" })}
      rowKey={({ metadata }) => metadata.id}
      columns={[
        {
          title: "Name",
          cell: ({ metadata, spec, info }) => (
            <Titled title={metadata.name} detail={info.modelsError ?? spec.baseUrl} />
          ),
        },
        { title: "Provider", wide: true, cell: ({ spec, info }) => vendorOf({ ...spec, ...info }) },
        {
          title: "Models",
          cell: ({ info }) =>
            info.modelsError ? (
              <Badge tone="bad">Not read</Badge>
            ) : (
              `${info.enabledModelCount} of ${info.enabledModelCount + info.disabledModelCount} on`
            ),
        },
      ]}
      actions={(key) =>
        isAdmin &&
        !key.info.isPromotional && (
          <Menu label={`Actions for ${key.metadata.name}`}>
            <MenuItem icon={Pencil} onClick={() => openDialog(<ProviderDialog existing={key} />)}>
              Edit
            </MenuItem>
            <MenuItem icon={RotateCw} onClick={() => api.refreshProviderKey(at(key)).then(refresh)}>
              Read its models again
            </MenuItem>
            <MenuItem danger icon={Trash2} onClick={() => remove(key)}>
              Remove
            </MenuItem>
          </Menu>
        )
      }
      empty={
        <Empty icon={Plug} title="No providers yet">
          Add a provider's key to use its models.
        </Empty>
      }
    />
  );
}

export function ProviderDialog({ existing }: { existing?: Key }): ReactNode {
  const { id: workspace_id } = useWorkspace();
  const spec: Spec = existing ? { ...existing.spec, apiKey: undefined } : { provider: "AI_PROVIDER_OPENROUTER" };
  return (
    <FormDialog
      title={existing ? `Edit ${existing.metadata.name}` : "Add a provider"}
      description="The key is stored encrypted, and is never shown again."
      action={existing ? "Save" : "Add"}
      initial={{ metadata: { name: existing?.metadata.name ?? "" }, spec }}
      onSubmit={({ metadata, spec }) => {
        const values = {
          workspace_id,
          spec,
          metadata: { name: metadata.name || (VENDORS[spec.provider ?? ""] ?? "") },
        };
        if (!existing) return api.createProviderKey(values);
        // The mask makes an emptied field clear what is stored.
        const updateMask = `metadata.name,spec.baseUrl,spec.models,spec.azure,spec.workersAi${spec.apiKey ? ",spec.apiKey" : ""}`;
        return api.updateProviderKey({ ...values, id: existing.metadata.id, updateMask });
      }}
    >
      {({ spec: { provider = "" } }) => (
        <>
          <div className="columns">
            {!existing && (
              <SelectField
                name="spec.provider"
                label="Provider"
                options={Object.entries(VENDORS).map(([value, label]) => ({ value, label }))}
              />
            )}
            <TextField name="metadata.name" label="Name" placeholder={VENDORS[provider]} />
          </div>
          <Within name="spec">
            <TextField
              name="apiKey"
              label="API key"
              type="password"
              autoComplete="new-password"
              blank="omit"
              placeholder={existing?.info.hasApiKey ? "Unchanged" : undefined}
            />
            {provider === "AI_PROVIDER_WORKERS_AI" && (
              <TextField name="workersAi.accountId" label="Cloudflare account id" mono blank="omit" />
            )}
            <TextField
              name="baseUrl"
              label="Address"
              mono
              blank="omit"
              placeholder={/AZURE|COMPATIBLE/.test(provider) ? "https://example.com/v1" : "The provider's own"}
            />
            {provider === "AI_PROVIDER_AZURE_OPENAI" && (
              <TextField name="azure.apiVersion" label="API version" placeholder="v1" mono blank="omit" />
            )}
            <WordsField
              name="models"
              label="Models"
              blank="omit"
              hint="Separate them with commas, or leave this empty to read them from the provider."
            />
          </Within>
        </>
      )}
    </FormDialog>
  );
}
