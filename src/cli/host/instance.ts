import { join, resolve } from "node:path";
import { readJsonFile, writePrivateJson } from "../private-file.ts";
import { newSecret, newSecrets, type Settings } from "./settings.ts";

export const DEFAULT_DATA_FOLDER = ".data";

/** What a local instance remembers between starts, beside the Worker's own state. */
export interface Instance {
  secrets: Settings;
  owner: { email: string; password: string };
  url?: string;
  /** Set once the first start has created everything. */
  seeded?: { key: string; workspaceId: string; applicationId: string };
}

function fileIn(folder: string): string {
  return join(resolve(folder), "instance.json");
}

export function readInstance(folder: string): Instance | undefined {
  return readJsonFile<Instance>(fileIn(folder));
}

export function saveInstance(folder: string, instance: Instance): Instance {
  writePrivateJson(fileIn(folder), instance);
  return instance;
}

export function newInstance(): Instance {
  return { secrets: newSecrets(), owner: { email: "owner@edgewise.localhost", password: newSecret(12) } };
}
