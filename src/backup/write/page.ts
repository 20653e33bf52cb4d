import type { Scope } from "../../bundles/kinds/kind.ts";
import { describe } from "../../bundles/removals.ts";
import { ApiError, isApiError } from "../../platform/errors.ts";
import type { BackupRecord, Outcome, RecordOf } from "../format.ts";
import { restoreResource, restoreTrigger, restoreValue, restoreVersion } from "./configuration.ts";
import { restoreDocuments } from "./documents.ts";
import { Ids } from "./ids.ts";
import { restoreSession } from "./sessions.ts";

type Single = Exclude<BackupRecord, { kind: "document" }>;

/** Adds what the workspace lacks and changes nothing that it has, so a page can be sent again. One outcome a record. */
export async function restorePage(
  scope: Scope,
  records: BackupRecord[],
  users: Map<string, string>,
): Promise<Outcome[]> {
  const ids = await Ids.of(scope, records);
  const outcomes: Outcome[] = [];
  for (let record = records[0]; record; record = records[outcomes.length]) {
    if (record.kind === "document") {
      outcomes.push(...(await restoreDocuments(scope, ids, runOf(record, records.slice(outcomes.length + 1)))));
    } else {
      outcomes.push(await restoreOne(scope, ids, record, users).catch(naming(record)));
    }
  }
  return outcomes;
}

/** `first`, and the documents of the same base that directly follow it. */
function runOf(first: RecordOf<"document">, rest: BackupRecord[]): Parameters<typeof restoreDocuments>[2] {
  const run: [typeof first] = [first];
  for (const record of rest) {
    if (record.kind !== "document" || record.knowledge_base_id !== first.knowledge_base_id) break;
    run.push(record);
  }
  return run;
}

function restoreOne(scope: Scope, ids: Ids, record: Single, users: Map<string, string>): Promise<Outcome> {
  switch (record.kind) {
    case "plugin_value":
      return restoreValue(scope, ids, record);
    case "workflow_version":
      return restoreVersion(scope, ids, record);
    case "trigger":
      return restoreTrigger(scope, ids, record);
    case "session":
      return restoreSession(scope, ids, record, users);
    default:
      return restoreResource(scope, ids, record);
  }
}

function naming(record: Single): (error: unknown) => never {
  return (error) => {
    if (!isApiError(error) || !("name" in record) || !record.name) throw error;
    throw new ApiError(error.kind, `Could not restore ${describe(record.kind, record.name)}. ${error.message}`);
  };
}
