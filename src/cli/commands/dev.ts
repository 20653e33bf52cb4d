import { resolve } from "node:path";
import { CliError, command, EXIT, report } from "../command.ts";
import { DEFAULT_DATA_FOLDER, type Instance, newInstance, readInstance, saveInstance } from "../host/instance.ts";
import { startLocalServer } from "../host/local-server.ts";
import { seed } from "../host/seed.ts";
import { LOCAL_SETTINGS, settingsFromEnvironment } from "../host/settings.ts";
import { note } from "../terminal.ts";

export const devCommand = command({
  name: "dev",
  summary: "Run Edgewise on this machine",
  examples: ["edgewise dev", "ALLOWED_PRIVATE_HOSTS=127.0.0.1:8080 edgewise dev --port 9000 --data ~/edgewise"],
  flags: {
    port: { type: "string", value: "PORT", help: "On 127.0.0.1; 0 picks a free one (default: 8787)" },
    data: {
      type: "string",
      value: "DIR",
      help: `Where all state and secrets are kept (default: ${DEFAULT_DATA_FOLDER})`,
    },
  },
  async run(flags) {
    const { port = "8787", data = DEFAULT_DATA_FOLDER } = flags;
    if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new CliError("--port takes 0 to 65535.", EXIT.usage);
    const folder = resolve(data);
    const instance = readInstance(folder) ?? saveInstance(folder, newInstance());
    const settings = { ...LOCAL_SETTINGS, ...instance.secrets, ...settingsFromEnvironment() };
    note("Starting Edgewise…");
    const server = await startLocalServer(folder, Number(port), settings);
    try {
      const { url } = server;
      const setupToken = settings.SIGNUP === "open" ? undefined : settings.SETUP_TOKEN;
      const seeded = instance.seeded ?? (await seed(url, instance.owner, setupToken));
      saveInstance(folder, { ...instance, url, seeded });
      const ids = { workspace_id: seeded.workspaceId, application_id: seeded.applicationId };
      report(flags, { url, ...instance.owner, key: seeded.key, ...ids }, welcome({ ...instance, url, seeded }, folder));
      if (!(await server.ended)) throw new CliError("The server stopped unexpectedly.");
    } finally {
      server.stop();
    }
  },
});

function welcome({ url, owner, seeded }: Required<Instance>, folder: string): string {
  const question = { application_id: seeded.applicationId, message: "How do I rotate an API key?", stream: true };
  return `
Edgewise is running at ${url}

  Email     ${owner.email}
  Password  ${owner.password}
  API key   ${seeded.key}
  Data      ${folder}

Ask the Help application, which answers from the manual:

  curl -N ${url}/api/v1/chat/completions -H 'X-API-Key: ${seeded.key}' -H 'Content-Type: application/json' -d '${JSON.stringify(question)}'

Press Ctrl+C to stop.`;
}
