import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { EdgewiseError, type Schemas } from "../../client/index.ts";
import { api } from "../data/api.ts";
import type { Graph } from "./graph.ts";

/** The server's own check of the graph, a moment after each edit. Moving a node changes nothing. */
export function useIssues(graph: Graph): Schemas.GraphIssue[] {
  const text = JSON.stringify({ ...graph, nodes: graph.nodes.map(({ position: _, ...node }) => node) });
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), 400);
    return () => clearTimeout(timer);
  }, [text]);
  const { data } = useQuery({
    queryKey: ["validateWorkflow", settled],
    queryFn: () => api.validateWorkflow({ graph: JSON.parse(settled) }),
    placeholderData: keepPreviousData,
    gcTime: 0,
  });
  return data?.issues ?? [];
}

export function withoutNode(message: string): string {
  return message.replace(/ \(node '[^']*'\)$/, "");
}

/** Such as: “url” must not be empty. */
export function describe({ path, message, node_id }: Schemas.GraphIssue): string {
  const field = path.slice(3).findLast((part) => typeof part === "string" && part !== "config");
  const subject = field ? `“${field}”` : node_id ? "This node" : "The graph";
  return `${subject} ${withoutNode(message)}`;
}

/** Throws the error again, in few words if it lists the mistakes that the canvas already shows. */
export function refuse(error: unknown): never {
  const marked = error instanceof EdgewiseError && error.issues.some(({ path }) => path[0] === "graph");
  throw marked ? new Error("The workflow has mistakes. Mend the marked nodes first.") : error;
}
