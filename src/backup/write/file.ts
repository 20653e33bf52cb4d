import * as z from "zod";
import type { Scope } from "../../bundles/kinds/kind.ts";
import { decodeJson } from "../../http/body.ts";
import { LIMITS as KNOWLEDGE_LIMITS } from "../../knowledge/limits.ts";
import { partsOf } from "../../knowledge/upload/multipart.ts";
import { bodyOf } from "../../knowledge/upload/request.ts";
import { fileTooLarge, maxUploadBytes } from "../../knowledge/upload/store-file.ts";
import { formatBytes } from "../../platform/bytes.ts";
import { ApiError } from "../../platform/errors.ts";
import { validate } from "../../platform/validation.ts";
import { DocumentRecord, type Outcome } from "../format.ts";
import { restoreDocuments } from "./documents.ts";
import { Ids } from "./ids.ts";

const Form = z.object({ record: DocumentRecord.extend({ content: z.null() }) });

/** Streams one large original into its base. */
export async function restoreFile(scope: Scope, request: Request): Promise<Outcome> {
  const { env } = scope;
  const { formBytes } = KNOWLEDGE_LIMITS;
  const body = bodyOf(request, maxUploadBytes(env) + formBytes, fileTooLarge(env));
  const parts = partsOf(body, request.headers.get("content-type") ?? "");
  const next = async (name: string): Promise<AsyncIterable<Uint8Array>> => {
    const { value: part } = await parts.next();
    if (part?.name === name) return part.body;
    throw new ApiError("invalid", "Invalid request: the form needs the field 'record', and then 'file'");
  };
  let json = Buffer.alloc(0);
  for await (const piece of await next("record")) {
    json = Buffer.concat([json, piece]);
    if (json.length > formBytes)
      throw new ApiError("too_large", `The field 'record' exceeds ${formatBytes(formBytes)}.`);
  }
  const { record } = validate(Form, { record: decodeJson(json) });
  const file = await next("file");
  const [outcome = { status: "skipped" }] = await restoreDocuments(
    scope,
    await Ids.of(scope, [record]),
    [record],
    file,
  );
  // A reply before the upload's end would reach the client as a broken pipe.
  for await (const _ of body);
  return outcome;
}
