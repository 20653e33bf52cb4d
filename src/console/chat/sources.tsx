import type { ReactNode } from "react";
import type { Source } from "../../client/index.ts";
import { Dialog, openDialog } from "../ui/dialog.tsx";

/** Where in its document a passage stands. */
export function placeOf({ metadata: { heading, page_number } }: Source): string {
  return [heading, page_number && `page ${page_number}`].filter(Boolean).join(", ");
}

export function openSource(source: Source): void {
  openDialog(
    <Dialog wide title={source.metadata.filename} description={placeOf(source)}>
      <blockquote className="passage card">{source.content}</blockquote>
    </Dialog>,
  );
}

export function SourceChips({ sources }: { sources: Source[] }): ReactNode {
  if (sources.length === 0) return null;
  const repeats = (source: Source): boolean =>
    sources.some((other) => other !== source && other.metadata.filename === source.metadata.filename);
  return (
    <ul className="choices" aria-label="Sources">
      {sources.map((source, index) => (
        <li key={source.chunk_id} className="row">
          <button type="button" className="chip" title={placeOf(source)} onClick={() => openSource(source)}>
            <span className="citation">{index + 1}</span>
            <span className="truncate">{source.metadata.filename}</span>
            {repeats(source) && <span className="muted truncate">{placeOf(source)}</span>}
          </button>
        </li>
      ))}
    </ul>
  );
}
