import type { Schemas } from "../../client/index.ts";

export type Graph = Schemas.WorkflowGraph;
export type GraphNode = Graph["nodes"][number];
export type GraphEdge = Graph["edges"][number];

export const COLUMN = 260;
export const ROW = 140;

/** The ways out of a node, but for `error`. Null is the plain one. */
export function handlesOf({ type, config }: GraphNode): (string | null)[] {
  const named = (list: unknown): string[] => [
    ...new Set([...(Array.isArray(list) ? list : []).flatMap((item) => item?.name || []), "default"]),
  ];
  if (type === "end") return [];
  if (type === "condition") return named(config.branches);
  if (type === "intent_classifier") return named(config.intents);
  return type === "loop" ? ["body", null] : [null];
}

export function edgeId({ source, handle, target }: GraphEdge): string {
  return JSON.stringify([source, handle || null, target]);
}

export function connect(graph: Graph, edge: GraphEdge): Graph {
  return { ...graph, edges: [...graph.edges.filter((other) => edgeId(other) !== edgeId(edge)), edge] };
}

export function remove(graph: Graph, nodeIds: string[], edgeIds: string[] = []): Graph {
  const stays = (edge: GraphEdge): boolean =>
    !edgeIds.includes(edgeId(edge)) && !nodeIds.includes(edge.source) && !nodeIds.includes(edge.target);
  return { nodes: graph.nodes.filter(({ id }) => !nodeIds.includes(id)), edges: graph.edges.filter(stays) };
}

/** Takes a node out. One with a single way on leaves no gap: what led to it now leads there. */
export function bypass(graph: Graph, id: string): Graph {
  const [onward, ...others] = graph.edges.filter(({ source, handle }) => source === id && handle !== "error");
  const rest = remove(graph, [id]);
  if (!onward || others.length > 0) return rest;
  return graph.edges
    .filter(({ source, target }) => target === id && source !== onward.target)
    .reduce((joined, edge) => connect(joined, { ...edge, target: onward.target }), rest);
}

/** A renamed branch keeps its edges, and a removed one takes them along. */
export function followHandles(graph: Graph, before: GraphNode, after: GraphNode): Graph {
  const [old, now] = [handlesOf(before), handlesOf(after)];
  const edges = graph.edges.flatMap((edge) => {
    const handle = edge.handle || null;
    if (edge.source !== after.id || !old.includes(handle) || now.includes(handle)) return edge;
    return old.length === now.length ? { ...edge, handle: now[old.indexOf(handle)] } : [];
  });
  return { ...graph, edges };
}

export function freeId(graph: Graph, stem: string): string {
  for (let number = 1; ; number++) {
    const id = number === 1 ? stem : `${stem}-${number}`;
    if (!graph.nodes.some((node) => node.id === id)) return id;
  }
}

/** Puts a node after the selected one, or else before the end, so that a simple flow needs no wiring by hand. */
export function insert(graph: Graph, node: GraphNode, selected: GraphNode | undefined): Graph {
  const end = selected?.type === "end" ? selected : graph.nodes.find(({ type }) => type === "end");
  const beforeEnd = graph.edges.findLast(({ target }) => target === end?.id);
  const chosen = selected?.type === "end" ? undefined : selected;
  const source = chosen ?? graph.nodes.find(({ id }) => id === beforeEnd?.source);
  if (!source) {
    const lowest = Math.max(...graph.nodes.map(({ position }) => position?.y ?? 0), -ROW);
    return { ...graph, nodes: [...graph.nodes, { ...node, position: { x: 0, y: lowest + ROW } }] };
  }

  const leaving = (handle: string | null): GraphEdge[] =>
    graph.edges.filter((edge) => edge.source === source.id && (edge.handle || null) === handle);
  const handles = handlesOf(source);
  const unused = handles.find((handle) => leaving(handle).length === 0);
  const handle = chosen ? (unused === undefined ? (handles[0] ?? null) : unused) : (beforeEnd?.handle ?? null);
  const onward = node.type === "end" ? [] : leaving(handle);
  const edges = [
    ...graph.edges.filter((edge) => !onward.includes(edge)),
    { source: source.id, target: node.id, handle },
    ...onward.map(({ target }) => ({ source: node.id, target, handle: handlesOf(node).at(-1) })),
  ];
  const { x, y } = source.position ?? { x: 0, y: 0 };
  const shift = (other: GraphNode): GraphNode =>
    onward.length > 0 && other.position && other.position.y > y
      ? { ...other, position: { ...other.position, y: other.position.y + ROW } }
      : other;
  const nodes = graph.nodes.map(shift);
  const position = { x, y: y + ROW };
  const overlaps = ({ position: other }: GraphNode): boolean =>
    other !== undefined && Math.abs(other.x - position.x) < COLUMN && Math.abs(other.y - position.y) < ROW / 2;
  // To the side of its handle, so that the edges do not cross.
  const side = handles.indexOf(handle) < (handles.length - 1) / 2 ? -1 : 1;
  while (nodes.some(overlaps)) position.x += side * COLUMN;
  return { nodes: [...nodes, { ...node, position }], edges };
}

export function ancestorsOf(graph: Graph, id: string): GraphNode[] {
  const found = new Set([id]);
  for (const known of found) for (const edge of graph.edges) if (edge.target === known) found.add(edge.source);
  return graph.nodes.filter((node) => node.id !== id && found.has(node.id));
}
