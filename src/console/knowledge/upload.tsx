import { CloudUpload, X } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { api, refresh } from "../data/api.ts";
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
}

let count = 0;

export function Dropzone({ base }: { base: BaseAddress }): ReactNode {
  const [uploads, setUploads] = useState<Upload[]>([]);
  const [over, setOver] = useState(false);
  const queue = useRef(Promise.resolve());
  const dismiss = (id: number): void => setUploads((all) => all.filter((each) => each.id !== id));

  async function send({ id, file }: Upload): Promise<void> {
    const update = (change: Partial<Upload>): void =>
      setUploads((all) => all.map((each) => (each.id === id ? { ...each, ...change } : each)));
    try {
      const options = { body: file, headers: { "Content-Type": "application/octet-stream" } };
      await api.addDocuments(
        { ...base, filename: file.name },
        { ...options, fetch: progressFetch((sent) => update({ sent })) },
      );
      await refresh();
      dismiss(id);
    } catch (error) {
      update({ error: (error as Error).message });
    }
  }

  function add(files: FileList | null): void {
    const added = [...(files ?? [])].map((file) => ({ id: count++, file, sent: 0 }));
    setUploads((all) => [...all, ...added]);
    for (const upload of added) queue.current = queue.current.then(() => send(upload));
  }

  return (
    <>
      <label
        className="empty framed dropzone"
        data-over={over}
        onDragOver={(event) => {
          event.preventDefault();
          setOver(true);
        }}
        onDragLeave={() => setOver(false)}
        onDrop={(event) => {
          event.preventDefault();
          setOver(false);
          add(event.dataTransfer.files);
        }}
      >
        <Tile icon={CloudUpload} />
        <strong>Drop files here, or choose them</strong>
        <span className="hint">PDF, Word, Excel, CSV, HTML, Markdown and plain text</span>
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
      {uploads.map(({ id, file, sent, error }) => (
        <div key={id} className="card stack tight">
          <div className="row">
            <span className="title truncate grow">{file.name}</span>
            <span className="hint">{formatBytes(file.size)}</span>
            {error && <Button variant="quiet" icon={X} label="Dismiss" onClick={() => dismiss(id)} />}
          </div>
          {error ? (
            <p className="field-error" role="alert">
              {error}
            </p>
          ) : (
            <progress className="progress" value={sent} aria-label={`Uploading ${file.name}`} />
          )}
        </div>
      ))}
    </>
  );
}
