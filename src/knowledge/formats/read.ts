import type { Upload } from "../originals.ts";
import { textOf } from "./decode.ts";
import type { Pieces, Reading } from "./reading.ts";
import { readMarkdown, readPlainText } from "./text.ts";

export async function* readFile(reading: Reading, upload: Upload): Pieces {
  reading.format = upload.isText || /\.md$/i.test(upload.filename) ? "markdown" : "text";
  yield* (reading.format === "markdown" ? readMarkdown : readPlainText)(textOf(reading));
}
