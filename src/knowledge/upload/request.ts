import * as z from "zod";
import { readJson } from "../../http/body.ts";
import { formatBytes } from "../../platform/bytes.ts";
import { ApiError, isApiError } from "../../platform/errors.ts";
import { parseJson } from "../../platform/json.ts";
import { brokenRule, validate } from "../../platform/validation.ts";
import { encodingNamed } from "../formats/decoders.ts";
import { LIMITS } from "../limits.ts";
import type { Arrival } from "../originals.ts";
import { Filename, Metadata } from "../schemas.ts";
import type { Intake } from "./intake.ts";
import { partsOf } from "./multipart.ts";
import { fileTooLarge, maxUploadBytes } from "./store-file.ts";

export const Encoding = z
  .string()
  .overwrite((label) => encodingNamed(label) ?? label)
  .refine((label) => encodingNamed(label) !== null, {
    message: "is not a known encoding, such as utf-8, utf-16le, windows-1252, gbk or shift_jis",
  })
  .describe("Overrides detection, for a text file.");

/** In the query, or as fields of a multipart form. */
export const UploadOptions = z.object({
  filename: Filename.optional().describe("Makes the body a raw file of this name."),
  encoding: Encoding.optional(),
  metadata: z.string().optional().describe("A JSON object."),
  replace: z.enum(["true", "false"]).optional().describe("Take the place of the document that has the same name."),
});
type UploadOptions = z.infer<typeof UploadOptions>;

export const UploadBody = z.object({
  documents: z
    .array(z.object({ name: Filename, text: z.string(), metadata: Metadata.optional() }))
    .min(1)
    .max(LIMITS.batchDocuments)
    .optional(),
  url: z.string().optional().describe("A page or a file to fetch, instead of `documents`."),
  name: Filename.optional().describe("The file name for `url`."),
  metadata: Metadata.optional().describe("The metadata for `url`."),
  encoding: Encoding.optional(),
  replace: z.boolean().optional(),
});

export interface Received {
  arrivals: Arrival[];
  /** Sent as `documents`, and so answered with `items`. */
  isBatch: boolean;
  replace: boolean;
}

/** Stores what a request holds, in whichever of the four forms it came. */
export function receive(env: Env, intake: Intake, request: Request, options: UploadOptions): Promise<Received> {
  const contentType = request.headers.get("content-type") ?? "";
  const isForm = /^multipart\/form-data/i.test(contentType);
  if (!isForm && options.filename === undefined) return receiveJson(intake, request, options);
  const maxBytes = maxUploadBytes(env) + (isForm ? LIMITS.formBytes : 0);
  if (Number(request.headers.get("content-length")) > maxBytes) throw fileTooLarge(env);
  const body = bodyOf(request, maxBytes, fileTooLarge(env));
  return isForm ? receiveForm(intake, body, contentType, options) : receiveRaw(intake, body, contentType, options);
}

async function receiveRaw(
  intake: Intake,
  body: AsyncIterable<Uint8Array>,
  contentType: string,
  options: UploadOptions,
): Promise<Received> {
  const { replace, ...described } = describe(options);
  return { arrivals: [{ ...(await intake.file(body)), ...described, contentType }], isBatch: false, replace };
}

async function receiveForm(
  intake: Intake,
  body: AsyncIterable<Uint8Array>,
  formType: string,
  query: UploadOptions,
): Promise<Received> {
  const fields = new Map<string, string>();
  let file: (Omit<Arrival, "filename"> & { filename: string | undefined }) | undefined;
  let fieldBytes = 0;
  for await (const { name, filename, contentType, body: content } of partsOf(body, formType)) {
    if (name === "file") {
      if (file) throw brokenRule({ path: ["file"], message: "must be sent once: upload one file in each request" });
      file = { ...(await intake.file(content)), filename, contentType };
      continue;
    }
    const pieces: Uint8Array[] = [];
    for await (const piece of content) {
      pieces.push(piece);
      fieldBytes += piece.length;
      if (fieldBytes <= LIMITS.formBytes) continue;
      const limit = formatBytes(LIMITS.formBytes);
      throw new ApiError("too_large", `The form's fields exceed ${limit}. The file belongs in the field 'file'.`);
    }
    if (pieces.length > 0 && name in UploadOptions.shape) fields.set(name, Buffer.concat(pieces).toString());
  }
  if (!file) throw new ApiError("invalid", "Invalid request: 'file' field is required");
  const options = validate(UploadOptions, { filename: file.filename, ...query, ...Object.fromEntries(fields) });
  const { replace, ...described } = describe(options);
  return { arrivals: [{ ...file, ...described }], isBatch: false, replace };
}

async function receiveJson(intake: Intake, request: Request, options: UploadOptions): Promise<Received> {
  const hint = "To upload a file, name it with ?filename= or send it as the multipart field 'file'.";
  const json = await readJson(request, LIMITS.batchBytes).catch((error) => {
    throw isApiError(error) ? new ApiError(error.kind, `${error.message}. ${hint}`, error.details) : error;
  });
  const body = validate(UploadBody, json);
  const replace = body.replace ?? options.replace === "true";
  if (body.documents && body.url === undefined) {
    return { arrivals: await intake.texts(body.documents), isBatch: true, replace };
  }
  if (body.documents || body.url === undefined) {
    throw new ApiError("invalid", `Invalid request: the body needs either 'documents' or 'url'. ${hint}`);
  }
  const fetched = await intake.url(body.url);
  const described = { filename: body.name ?? fetched.filename, encoding: body.encoding ?? options.encoding };
  return { arrivals: [{ ...fetched, ...described, metadata: body.metadata }], isBatch: false, replace };
}

function describe(options: UploadOptions): Pick<Arrival, "filename" | "encoding" | "metadata"> & { replace: boolean } {
  const sent = options.metadata === undefined ? undefined : (parseJson(options.metadata) ?? options.metadata);
  const { filename, metadata } = validate(z.object({ filename: Filename, metadata: Metadata.optional() }), {
    filename: options.filename,
    metadata: sent,
  });
  return { filename, metadata, encoding: options.encoding, replace: options.replace === "true" };
}

/** Locks the body only during a read, so that the rest can be discarded wherever a refusal leaves off. */
export async function* bodyOf({ body }: Request, maxBytes: number, tooLarge: ApiError): AsyncGenerator<Uint8Array> {
  for (let size = 0; body; ) {
    const reader: ReadableStreamDefaultReader<Uint8Array> = body.getReader();
    const { done, value } = await reader.read().catch(() => {
      throw new ApiError("invalid", "The upload was cut off before its end.");
    });
    reader.releaseLock();
    if (done) return;
    size += value.length;
    if (size > maxBytes) throw tooLarge;
    yield value;
  }
}
