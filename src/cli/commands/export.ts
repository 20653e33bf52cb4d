import { CliError, command, EXIT, report } from "../command.ts";
import { CONNECTION_FLAGS, connect } from "../connection.ts";
import { writePrivateJson } from "../private-file.ts";
import { printable } from "../terminal.ts";

export const exportCommand = command({
  name: "export",
  summary: "Write a workspace's applications, workflows, plugins and knowledge-base settings as one file",
  operands: "[file]",
  examples: ["edgewise export bundle.json", "edgewise export --bundle-key support > support.json"],
  flags: {
    "bundle-key": { type: "string", value: "KEY", help: "Only what this bundle owns" },
    ...CONNECTION_FLAGS,
  },
  async run(flags, [file, ...others]) {
    if (others.length > 0) throw new CliError("Name at most one file. See `edgewise export --help`.", EXIT.usage);
    const { client, workspace_id } = await connect(flags);
    const bundleKey = flags["bundle-key"];
    const bundle = await client.exportBundle({ workspace_id, bundleKey });
    const entries = Object.values(bundle).filter(Array.isArray).flat().length;
    // A mistyped key would otherwise replace a file with one that, once applied, deletes everything.
    if (bundleKey !== undefined && entries === 0) throw new CliError(`The bundle "${bundleKey}" owns nothing here.`);
    if (file === undefined) return report(flags, bundle, JSON.stringify(bundle, null, 2));
    writePrivateJson(file, bundle);
    report(flags, { file, entries }, printable(`Wrote ${entries} ${entries === 1 ? "entry" : "entries"} to ${file}.`));
  },
});
