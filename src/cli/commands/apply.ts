import type { Schemas } from "../../client/index.ts";
import { CliError, columns, command, EXIT, report } from "../command.ts";
import { CONNECTION_FLAGS, connect } from "../connection.ts";
import { readJsonFile } from "../private-file.ts";
import { printable } from "../terminal.ts";
import { sizeOf } from "../upload.ts";

export const applyCommand = command({
  name: "apply",
  summary: "Make a workspace match a bundle file",
  operands: "<file>",
  examples: ["edgewise apply bundle.json --bundle-key main --dry-run", "edgewise apply bundle.json --bundle-key main"],
  flags: {
    "bundle-key": {
      type: "string",
      value: "KEY",
      help: "Required. What it owns and the file no longer lists is deleted",
    },
    "dry-run": { type: "boolean", help: "Check the file and show the changes, but make none" },
    adopt: { type: "boolean", help: "Overwrite and take over namesakes that this bundle does not own" },
    "delete-documents": {
      type: "boolean",
      help: "Delete a knowledge base that is no longer listed even if it has documents",
    },
    ...CONNECTION_FLAGS,
  },
  async run(flags, [file, ...others]) {
    const bundleKey = flags["bundle-key"];
    if (!file || others.length > 0 || !bundleKey) {
      throw new CliError("Name one file and a --bundle-key. See `edgewise apply --help`.", EXIT.usage);
    }
    if (sizeOf(file) === 0) throw new CliError(`${file} is empty.`);
    const bundle = readJsonFile(file) as Schemas.BundleInput;
    const { client, workspace_id } = await connect(flags);
    const choices = { dry_run: flags["dry-run"], adopt: flags.adopt, delete_documents: flags["delete-documents"] };
    const result = await client.applyBundle({ workspace_id, bundleKey, bundle, ...choices });
    report(flags, result, printable(summary(result.changes, result.dry_run)));
  },
});

function summary(changes: Schemas.BundleChange[], dryRun: boolean): string {
  if (changes.length === 0) return "Nothing to change.";
  const rows = changes.map(({ action, kind, name, fields }): [string, string] => {
    const detail = action === "release" ? "kept, with its documents" : fields?.join(", ");
    return [action, `${kind} ${name}${detail ? ` (${detail})` : ""}`];
  });
  const count = `${changes.length} ${changes.length === 1 ? "change" : "changes"}`;
  return `${dryRun ? "Would make" : "Made"} ${count}:\n${columns(rows)}`;
}
