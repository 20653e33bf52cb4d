import {
  Background,
  type Edge,
  Handle,
  type Node,
  type NodeProps,
  Position,
  ReactFlow,
  ReactFlowProvider,
  useReactFlow,
  useUpdateNodeInternals,
} from "@xyflow/react";
import "@xyflow/react/dist/base.css";
import { LayoutGrid, Maximize, ZoomIn, ZoomOut } from "lucide-react";
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import { formatDuration } from "../../react/format.ts";
import type { NodeRun } from "../../react/run-state.ts";
import { Status } from "../../react/run-timeline.tsx";
import { Button } from "../ui/button.tsx";
import { Tile } from "../ui/display.tsx";
import { Titled } from "../ui/table.tsx";
import "./canvas.css";
import { bypass, connect, edgeId, type Graph, type GraphEdge, type GraphNode, handlesOf, remove } from "./graph.ts";
import { arrange } from "./layout.ts";
import { kindOf } from "./node-kinds.tsx";

type CanvasNode = Node<{ node: GraphNode; run: NodeRun | undefined; problem: string | undefined }>;

interface CanvasProps {
  graph: Graph;
  /** Lights up the nodes that have run. */
  runs: NodeRun[];
  /** What is wrong with a node, by its id. */
  problems?: Map<string, string>;
  selected?: string | null;
  onSelect?(id: string | null): void;
  /** A node was clicked or tapped, not dragged. */
  onOpen?(): void;
  /** Without it the canvas only shows. A drag is `gradual`. */
  onChange?(change: (graph: Graph) => Graph, gradual?: boolean): void;
  /** Floats over the top left corner. */
  children?: ReactNode;
}

const NODE_TYPES = { step: Step };
const FIT = { maxZoom: 1, padding: { x: "24px", y: "56px" } } as const;
/** More would be too small to read, so the view goes to a new node instead of showing them all. */
const LEGIBLE_NODES = 8;
/** The canvas needs a name for the handle that has none. */
const PLAIN = "(next)";

export function Canvas(props: CanvasProps): ReactNode {
  return (
    <ReactFlowProvider>
      <Flow {...props} />
    </ReactFlowProvider>
  );
}

function Flow({ graph, runs, problems, selected, onSelect, onOpen, onChange, children }: CanvasProps): ReactNode {
  const { fitView, zoomIn, zoomOut } = useReactFlow();
  // The graph is the truth. These keep only what the canvas adds to it: measured sizes and chosen edges.
  const [view, setView] = useState<CanvasNode[]>([]);
  const [edgeView, setEdgeView] = useState<Edge[]>([]);
  const latest = new Map(runs.map((run) => [run.id, run]));

  const nodes = graph.nodes.map(
    (node): CanvasNode => ({
      ...view.find(({ id }) => id === node.id),
      id: node.id,
      type: "step",
      position: node.position ?? { x: 0, y: 0 },
      selected: node.id === selected,
      deletable: node.type !== "start",
      ariaLabel: node.name || node.id,
      data: { node, run: latest.get(node.id), problem: problems?.get(node.id) },
    }),
  );
  const edges = graph.edges.map((edge): Edge => {
    const [from, to] = [latest.get(edge.source), latest.get(edge.target)];
    const taken = to && from && leftBy(from, edge);
    return {
      id: edgeId(edge),
      source: edge.source,
      sourceHandle: edge.handle || PLAIN,
      target: edge.target,
      selected: edgeView.find(({ id }) => id === edgeId(edge))?.selected,
      animated: taken && to.status === "running",
      className: taken ? "taken" : edge.handle === "error" ? "on-error" : undefined,
    };
  });

  const frame = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const observer = new ResizeObserver(() => fitView(FIT));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, [fitView]);
  const showAdded = useEffectEvent((count: number): void => {
    if (count <= LEGIBLE_NODES) fitView(FIT);
    else if (selected) fitView({ nodes: [{ id: selected }], maxZoom: 0.8 });
  });
  useEffect(() => showAdded(graph.nodes.length), [graph.nodes.length]);

  return (
    <div ref={frame} className="canvas">
      <ReactFlow<CanvasNode>
        nodes={nodes}
        edges={edges}
        nodeTypes={NODE_TYPES}
        fitView
        fitViewOptions={FIT}
        minZoom={0.2}
        snapToGrid
        snapGrid={[10, 10]}
        nodesDraggable={Boolean(onChange)}
        nodesConnectable={Boolean(onChange)}
        deleteKeyCode={onChange ? ["Backspace", "Delete"] : null}
        selectionKeyCode={null}
        multiSelectionKeyCode={null}
        onNodesChange={(changes) => {
          const next = changes.applyTo(nodes);
          setView(next);
          const chosen = next.find((node) => node.selected)?.id ?? null;
          if (chosen !== selected) onSelect?.(chosen);
          const moved = next.filter(
            ({ position: { x, y }, data: { node } }) => x !== node.position?.x || y !== node.position?.y,
          );
          if (moved.length === 0) return;
          const move = (node: GraphNode): GraphNode => ({
            ...node,
            position: moved.find(({ id }) => id === node.id)?.position ?? node.position,
          });
          onChange?.((current) => ({ ...current, nodes: current.nodes.map(move) }), true);
        }}
        onEdgesChange={(changes) => setEdgeView(changes.applyTo(edges))}
        onDelete={(gone) =>
          onChange?.((current) =>
            remove(
              gone.nodes.reduce((rest, { id }) => bypass(rest, id), current),
              [],
              gone.edges.map(({ id }) => id),
            ),
          )
        }
        onNodeClick={onOpen}
        elevateEdgesOnSelect={false}
        isValidConnection={({ source, target }) => source !== target}
        onConnect={({ source, target, sourceHandle }) =>
          onChange?.((current) =>
            connect(current, { source, target, handle: sourceHandle === PLAIN ? null : sourceHandle }),
          )
        }
      >
        <Background gap={20} />
      </ReactFlow>
      <div className="canvas-tools row">{children}</div>
      <div className="canvas-view row">
        <Button icon={ZoomIn} label="Zoom in" onClick={() => void zoomIn()} />
        <Button icon={ZoomOut} label="Zoom out" onClick={() => void zoomOut()} />
        <Button icon={Maximize} label="Fit to view" onClick={() => void fitView(FIT)} />
        {onChange && (
          <Button
            icon={LayoutGrid}
            label="Tidy up"
            onClick={() => {
              onChange(arrange);
              fitView(FIT);
            }}
          />
        )}
      </div>
    </div>
  );
}

function leftBy({ status, type, output }: NodeRun, { handle }: GraphEdge): boolean {
  if (status === "failed" || handle === "error") return status === "failed" && handle === "error";
  const { branch, intent } = (output ?? {}) as { branch?: string; intent?: string };
  return (type !== "condition" && type !== "intent_classifier") || handle === (branch ?? intent);
}

function Step({ id, data: { node, run, problem } }: NodeProps<CanvasNode>): ReactNode {
  const { label, icon, tone } = kindOf(node.type);
  const handles = handlesOf(node);
  const remeasure = useUpdateNodeInternals();
  // biome-ignore lint/correctness/useExhaustiveDependencies: edges end where the handles were last measured.
  useEffect(() => remeasure(id), [handles.join("\n")]);
  const trouble = problem ?? run?.error;
  const detail = run?.durationMs === undefined ? id : `${id} · ${formatDuration(run.durationMs)}`;
  return (
    <div className="step" data-status={problem ? "failed" : run?.status}>
      {node.type !== "start" && <Handle type="target" position={Position.Top} />}
      <div className="row step-head">
        <Tile icon={icon} tone={tone} />
        <Titled title={node.name || label} detail={detail} />
        {run && <Status status={run.status} />}
      </div>
      {trouble && (
        <p className="step-problem" title={trouble}>
          <span className="clamp">{trouble}</span>
        </p>
      )}
      <div className="step-exits">
        {handles.map((handle) => (
          <div key={handle}>
            {(handle || handles.length > 1) && <div className="truncate">{handle ?? "then"}</div>}
            <Handle type="source" id={handle ?? PLAIN} position={Position.Bottom} />
          </div>
        ))}
      </div>
      {node.type !== "end" && (
        <Handle type="source" id="error" className="on-error" position={Position.Right} title="On error" />
      )}
    </div>
  );
}
