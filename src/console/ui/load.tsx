import { CircleAlert, LoaderCircle, RotateCw } from "lucide-react";
import type { ReactNode } from "react";
import type { Remote } from "../data/queries.ts";
import { Button } from "./button.tsx";
import { Empty } from "./display.tsx";

export function Loading(): ReactNode {
  return (
    <div className="loading" role="status" aria-label="Loading">
      <LoaderCircle className="spinner" />
    </div>
  );
}

/** Data that has arrived stays on screen through a failed reload, and so do the edits made to it. */
export function Load<Data>({ from, children }: { from: Remote<Data>; children(data: Data): ReactNode }): ReactNode {
  if (from.data !== undefined) return children(from.data);
  if (!from.error) return <Loading />;
  const again = (
    <Button icon={RotateCw} onClick={() => from.refetch()}>
      Try again
    </Button>
  );
  return (
    <Empty bare icon={CircleAlert} title="This could not be loaded" action={again}>
      {from.error.message}
    </Empty>
  );
}
