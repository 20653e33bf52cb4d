import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { resourceColumns, workspaceColumn } from "../access/tables.ts";
import type { VendorName, VendorOptions } from "./vendors.ts";

export const providerKeys = sqliteTable(
  "provider_keys",
  {
    ...resourceColumns(),
    name: text("name").notNull(),
    externalId: text("external_id"),
    bundleKey: text("bundle_key"),
    labels: text("labels", { mode: "json" }).$type<Record<string, string>>().notNull(),
    /** Null serves no model. */
    vendor: text("vendor").$type<VendorName>(),
    baseUrl: text("base_url"),
    options: text("options", { mode: "json" }).$type<VendorOptions>().notNull(),
    sealedSecret: text("sealed_secret"),
    /** The names given by hand. Null when the models are read from the provider. */
    modelNames: text("model_names", { mode: "json" }).$type<string[]>(),
    /** Why the provider's models could not be read, the last time that was tried. */
    modelsError: text("models_error"),
    promotional: integer("promotional", { mode: "boolean" }).notNull().default(false),
  },
  (table) => [
    index("provider_keys_workspace").on(table.workspaceId, table.id),
    uniqueIndex("provider_keys_external_id").on(table.workspaceId, table.externalId),
  ],
);

export const providerModels = sqliteTable(
  "provider_models",
  {
    id: text("id").primaryKey(),
    workspaceId: workspaceColumn(),
    providerKeyId: text("provider_key_id")
      .notNull()
      .references(() => providerKeys.id, { onDelete: "cascade" }),
    name: text("name").notNull(),
    enabled: integer("enabled", { mode: "boolean" }).notNull().default(true),
    listed: text("listed", { mode: "json" }).$type<ModelFacts>().notNull(),
    overrides: text("overrides", { mode: "json" }).$type<ModelFacts>().notNull(),
    createdAt: integer("created_at").notNull(),
    updatedAt: integer("updated_at").notNull(),
  },
  (table) => [
    uniqueIndex("provider_models_key").on(table.providerKeyId, table.name),
    index("provider_models_name").on(table.workspaceId, table.name),
    index("provider_models_workspace").on(table.workspaceId, table.id),
  ],
);

/** US dollars for a million tokens. */
export interface Price {
  inputPrice: number;
  outputPrice: number;
}

/** What a provider's list says of a model, or what an admin set instead. */
export interface ModelFacts extends Partial<Price> {
  contextWindow?: number;
  maxOutputTokens?: number;
}

export type ProviderKeyRow = typeof providerKeys.$inferSelect;
export type ModelRow = typeof providerModels.$inferSelect;
