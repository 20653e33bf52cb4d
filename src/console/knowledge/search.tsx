import { Search, SearchX } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { InputOf, Schemas } from "../../client/index.ts";
import { placeOf } from "../chat/sources.tsx";
import { api } from "../data/api.ts";
import { NumberField, SelectField, TextField } from "../forms/fields.tsx";
import { Form, useForm } from "../forms/form.tsx";
import { Button } from "../ui/button.tsx";
import { Badge, Empty } from "../ui/display.tsx";
import { Notice } from "../ui/notice.tsx";
import { Titled } from "../ui/table.tsx";
import type { BaseAddress } from "./documents.tsx";

const MODES = [
  { value: "bm25", label: "Keywords" },
  { value: "vector", label: "Meaning" },
  { value: "hybrid", label: "Both" },
];

export function SearchTester({ base }: { base: BaseAddress }): ReactNode {
  const [found, setFound] = useState<Schemas.SearchResults>();
  const form = useForm<InputOf<"searchKnowledgeBase">>({ ...base, query: "", top_k: 5 }, async (values) =>
    setFound(await api.searchKnowledgeBase(values)),
  );
  return (
    <>
      <Form form={form} className="search-form">
        <TextField name="query" label="Question" placeholder="Ask what a user would ask" required />
        <SelectField name="search_mode" label="Match by" none="Default" options={MODES} />
        <NumberField name="top_k" label="Passages" />
        <Button type="submit" variant="primary" icon={Search} busy={form.busy}>
          Search
        </Button>
      </Form>
      {found?.notice && <Notice tone="warn">{found.notice}</Notice>}
      {!found && (
        <Empty icon={Search} title="See what an application would be given">
          These are the passages that a model reads and cites, the best first.
        </Empty>
      )}
      {found?.results.length === 0 && (
        <Empty icon={SearchX} title="No passage matches">
          Try other words, or upload a document that covers this.
        </Empty>
      )}
      <ol className="stack" aria-label="Results">
        {found?.results.map((source) => (
          <li key={source.chunk_id} className="card stack tight">
            <div className="row">
              <Titled title={source.metadata.filename} detail={placeOf(source)} />
              <Badge>Score {source.score.toPrecision(3)}</Badge>
            </div>
            <p className="passage">{source.content}</p>
          </li>
        ))}
      </ol>
    </>
  );
}
