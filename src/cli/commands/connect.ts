import { text } from "node:stream/consumers";
import { APP_FLAG, chooseApplication } from "../applications.ts";
import { CliError, command, EXIT, report } from "../command.ts";
import { CONNECTION_FLAGS, connect } from "../connection.ts";
import { ask, printable } from "../terminal.ts";

const PROVIDERS = {
  openrouter: "AI_PROVIDER_OPENROUTER",
  openai: "AI_PROVIDER_OPENAI",
  anthropic: "AI_PROVIDER_ANTHROPIC",
  google: "AI_PROVIDER_GOOGLE",
  azure: "AI_PROVIDER_AZURE_OPENAI",
  "workers-ai": "AI_PROVIDER_WORKERS_AI",
  ollama: "AI_PROVIDER_OLLAMA",
  compatible: "AI_PROVIDER_OPENAI_COMPATIBLE",
} as const;

export const connectCommand = command({
  name: "connect",
  summary: "Add a model provider's key, and switch an application to one of its models",
  operands: `<${Object.keys(PROVIDERS).join("|")}> <model>`,
  examples: [
    "edgewise connect openrouter anthropic/claude-haiku-4.5",
    "edgewise connect ollama qwen3 --app Help",
    "edgewise connect compatible my-model --base-url https://llm.example.com/v1 < key.txt",
  ],
  flags: {
    "base-url": { type: "string", value: "URL", help: "The provider's address, up to its version segment" },
    ...APP_FLAG,
    ...CONNECTION_FLAGS,
  },
  async run(flags, [name = "", model]) {
    const provider = Object.entries(PROVIDERS).find(([known]) => known === name)?.[1];
    if (!provider || !model)
      throw new CliError("Name a provider and a model. See `edgewise connect --help`.", EXIT.usage);
    const { client, workspace_id } = await connect(flags);
    const application = await chooseApplication(client, flags.app);
    const apiKey = name === "ollama" ? undefined : await readSecret(`API key for ${name}: `);
    const { metadata } = await client.createProviderKey({
      workspace_id,
      metadata: { name: `${name} ${model}` },
      spec: { provider, apiKey, baseUrl: flags["base-url"], models: [model] },
    });
    await client.updateApplication({ id: application.id, model, provider_key_id: metadata.id });
    const result = { provider_key_id: metadata.id, application_id: application.id, model };
    report(flags, result, printable(`${application.name} now answers with ${model}.`));
  },
});

/** From a prompt or a pipe, never an argument, which the shell's history would keep. */
async function readSecret(prompt: string): Promise<string | undefined> {
  const typed = process.stdin.isTTY ? await ask(prompt, { hidden: true }) : await text(process.stdin);
  if (typed === null) throw new CliError("Cancelled.");
  return typed.trim() || undefined;
}
