import { COLUMN, type Graph, handlesOf, ROW } from "./graph.ts";

/** A place in a row: a node's, or a lane that is kept free for an edge on its way to a later row. */
interface Slot {
  row: number;
  /** The slots that lead here, each with how far to the right the edge leaves it. */
  from: { slot: Slot; lean: number }[];
  x: number;
}

/** Lays the nodes out in rows, each below all that lead to it. */
export function arrange(graph: Graph): Graph {
  const slots = new Map(graph.nodes.map(({ id }): [string, Slot] => [id, { row: 0, from: [], x: 0 }]));
  const edges = graph.edges.flatMap(({ source, target, handle }) => {
    const [from, to, node] = [slots.get(source), slots.get(target), graph.nodes.find(({ id }) => id === source)];
    return from && to && node ? { from, to, lean: [...handlesOf(node), "error"].indexOf(handle || null) } : [];
  });
  // Bounded, since a draft may hold a cycle.
  for (let pass = 0; pass < slots.size && edges.some(({ from, to }) => to.row <= from.row); pass++) {
    for (const { from, to } of edges) to.row = Math.max(to.row, Math.min(from.row + 1, slots.size));
  }

  const all = [...slots.values()];
  for (const { from, to, lean } of edges) {
    let last = { slot: from, lean };
    while (last.slot.row + 1 < to.row) {
      last = { slot: { row: last.slot.row + 1, from: [last], x: 0 }, lean: 0 };
      all.push(last.slot);
    }
    to.from.push(last);
  }

  const wish = ({ from }: Slot): number => from.reduce((sum, { slot, lean }) => sum + (slot.x + lean) / from.length, 0);
  for (const [, row] of [...Map.groupBy(all, ({ row }) => row)].sort(([a], [b]) => a - b)) {
    for (const [place, slot] of row.toSorted((a, b) => wish(a) - wish(b)).entries()) {
      slot.x = (place - (row.length - 1) / 2) * COLUMN;
    }
  }
  const nodes = graph.nodes.map((node) => {
    const { x = 0, row = 0 } = slots.get(node.id) ?? {};
    return { ...node, position: { x, y: row * ROW } };
  });
  return { ...graph, nodes };
}

/** A graph that was written through the API may have no positions. */
export function placed(graph: Graph): Graph {
  return graph.nodes.every(({ position }) => position) ? graph : arrange(graph);
}
