import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "../../client/index.ts";
import { CliError, command, EXIT, report } from "../command.ts";
import { saveLogin, serverAddress } from "../connection.ts";
import { note, printable } from "../terminal.ts";

const ROLES = ["admin", "editor", "viewer"] as const;

export const loginCommand = command({
  name: "login",
  summary: "Get a key for this machine by approving it in the console",
  examples: ["edgewise login --url https://edgewise.example.com"],
  flags: {
    url: { type: "string", value: "URL", help: "The server (default: EDGEWISE_URL, or http://127.0.0.1:8787)" },
    role: { type: "string", value: "ROLE", help: `What to ask for: ${ROLES.join(", ")} (default: editor)` },
  },
  async run(flags) {
    const url = serverAddress(flags.url ?? process.env.EDGEWISE_URL ?? "http://127.0.0.1:8787");
    const role = ROLES.find((known) => known === (flags.role ?? "editor"));
    if (!role) throw new CliError(`--role takes one of: ${ROLES.join(", ")}.`, EXIT.usage);
    const client = createClient({ baseUrl: url });
    const request = await client.startDeviceLogin({ agentName: `Command line on ${hostname()}`, role });
    note(`Open ${request.verificationUriComplete} and check that it shows the code ${request.userCode}.`);
    for (;;) {
      await sleep(request.intervalSeconds * 1000);
      const answer = await client.exchangeDeviceCode({ deviceCode: request.deviceCode });
      if (answer.status === "pending") continue;
      if (answer.status !== "approved") {
        throw new CliError(
          answer.status === "denied" ? "The login was denied." : "The code has expired.",
          EXIT.refused,
        );
      }
      const file = saveLogin({ url, key: answer.apiKey.key });
      const { workspace } = answer;
      return report(flags, { url, workspace }, printable(`Signed in to ${workspace.name}. The key is in ${file}.`));
    }
  },
});
