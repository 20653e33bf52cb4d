import { CloudUpload, RotateCw, X } from "lucide-react";
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import { EdgewiseError } from "../../client/index.ts";
import { api, refreshSoon } from "../data/api.ts";
import { Button } from "../ui/button.tsx";
import { Tile } from "../ui/display.tsx";
import { formatBytes } from "../ui/format.ts";
import type { BaseAddress } from "./documents.tsx";
import { progressFetch } from "./progress-fetch.ts";

interface Upload {
  id: number;
  file: File;
  sent: number;
  error?: string;
  /** A document has this name already, so the upload waits for a choice. */
  taken?: boolean;
}

/** How many of the files that wait their turn get a card. */
const SHOWN = 2;
let count = 0;

export function Dropzone({ base }: { base: BaseAddress }): ReactNode {
  const [uploads, setUploads] = useState<Upload[]>([]);
  const [over, setOver] = useState(false);
  const queue = useRef<Promise<unknown>>(Promise.resolve());
  const dismiss = (id: number): void => setUploads((all) => all.filter((each) => each.id !== id));

  async function send({ id, file }: Upload, replace?: boolean): Promise<unknown> {
    const update = (change: Partial<Upload>): void =>
      setUploads((all) => all.map((each) => (each.id === id ? { ...each, ...change } : each)));
    update({ error: undefined, taken: false });
    try {
      const named = { ...base, filename: file.name };
      const taken = replace === undefined && (await api.listDocuments({ ...named, limit: 1 })).items.length > 0;
      if (taken) return update({ taken });
      const options = { body: file, headers: { "Content-Type": "application/octet-stream" } };
      await api.addDocuments({ ...named, replace }, { ...options, fetch: progressFetch((sent) => update({ sent })) });
      refreshSoon(/Document|KnowledgeBase/);
      dismiss(id);
    } catch (error) {
      const wait = error instanceof EdgewiseError && error.kind === "rate_limited" && error.retryAfterSeconds;
      if (!wait) return update({ error: (error as Error).message });
      // Hundreds of files at once outrun the rate limit.
      await new Promise((resolve) => setTimeout(resolve, wait * 1000));
      await send({ id, file, sent: 0 }, replace);
    }
  }

  function add(files: FileList | null): void {
    const added = [...(files ?? [])].map((file) => ({ id: count++, file, sent: 0 }));
    setUploads((all) => [...all, ...added]);
    for (const upload of added) queue.current = queue.current.then(() => send(upload));
  }

  // Anywhere on the page counts: a file dropped beside the zone would make the browser leave for it.
  const onDrag = useEffectEvent((event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") add(event.dataTransfer.files);
  });
  useEffect(() => {
    const listening = new AbortController();
    for (const type of ["dragover", "dragleave", "drop"] as const) {
      addEventListener(type, (event) => onDrag(event), { signal: listening.signal });
    }
    return () => listening.abort();
  }, []);

  const queued = uploads.filter(({ error, taken }) => !error && !taken).slice(SHOWN);
  return (
    <>
      <label className="empty framed dropzone" data-over={over}>
        <Tile icon={CloudUpload} />
        <strong>Drop files here, or choose them</strong>
        <span className="hint">PDF, Word, Excel, CSV, JSON, HTML, Markdown and text</span>
        <input
          className="visually-hidden"
          type="file"
          multiple
          onChange={({ target }) => {
            add(target.files);
            target.value = "";
          }}
        />
      </label>
      {uploads
        .filter((upload) => !queued.includes(upload))
        .map(({ id, file, sent, error, taken }) => (
          <div key={id} className="card stack tight">
            <div className="row">
              <span className="title truncate grow">{file.name}</span>
              <span className="hint">{formatBytes(file.size)}</span>
              {error && (
                <Button variant="quiet" icon={RotateCw} label="Try again" onClick={() => send({ id, file, sent })} />
              )}
              {(error || taken) && <Button variant="quiet" icon={X} label="Dismiss" onClick={() => dismiss(id)} />}
            </div>
            {error ? (
              <p className="field-error" role="alert">
                {error}
              </p>
            ) : taken ? (
              <div className="row wrap">
                <p className="hint grow" role="alert">
                  A document has this name already.
                </p>
                <Button onClick={() => send({ id, file, sent }, false)}>Keep both</Button>
                <Button variant="primary" onClick={() => send({ id, file, sent }, true)}>
                  Replace it
                </Button>
              </div>
            ) : (
              <progress className="progress" value={sent} aria-label={`Uploading ${file.name}`} />
            )}
          </div>
        ))}
      {queued.length > 0 && <p className="hint">{queued.length} more to come</p>}
    </>
  );
}
