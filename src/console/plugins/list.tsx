import { Blocks, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import { api } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { TextField } from "../forms/fields.tsx";
import { FormDialog } from "../forms/form-dialog.tsx";
import { Button } from "../ui/button.tsx";
import { Cards } from "../ui/cards.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Empty, Time } from "../ui/display.tsx";
import { plural } from "../ui/format.ts";
import { Page } from "../ui/page.tsx";

const STARTER = {
  code: `export async function count_words(args, ctx) {
  ctx.step("split");
  const words = args.text.split(/\\s+/).filter(Boolean);
  ctx.variable("words", words);
  ctx.log(\`Counted \${words.length} words\`);
  return { count: words.length };
}
`,
  tools: [
    {
      name: "count_words",
      description: "Counts the words of a text.",
      parameters: { type: "object", properties: { text: { type: "string" } }, required: ["text"] },
    },
  ],
};

export function PluginsPage(): ReactNode {
  const create = useWorkspace().canEdit && (
    <Button variant="primary" icon={Plus} onClick={() => openDialog(<NewPlugin />)}>
      New plugin
    </Button>
  );
  return (
    <Page title="Plugins" description="Your own tools, written in JavaScript and run in a sandbox." actions={create}>
      <Cards
        list={useList("listPlugins", {})}
        card={({ id, version, tools, updated_at }) => ({
          href: `/plugins/${id}`,
          icon: Blocks,
          detail: `${version} · ${plural(tools.length, "tool")}`,
          footer: (
            <>
              Edited <Time value={updated_at} />
            </>
          ),
        })}
        empty={
          <Empty icon={Blocks} title="No plugins yet" action={create}>
            Write a function, watch it run in the debug console, then give it to an application as a tool.
          </Empty>
        }
      />
    </Page>
  );
}

function NewPlugin(): ReactNode {
  return (
    <FormDialog
      title="New plugin"
      description="It starts with a small tool that you can run at once."
      action="Create"
      initial={{ name: "" }}
      onSubmit={async (values) => navigate(`/plugins/${(await api.createPlugin({ ...STARTER, ...values })).id}`)}
    >
      <TextField name="name" label="Name" placeholder="Text tools" required />
    </FormDialog>
  );
}
