import { type ReactNode, useState } from 'react';
import type { Diagram as Drawing, GraphNode, Outline, PlacedEdge, PlacedNode } from '#dsl';
import { Empty } from './notices.tsx';

/** What to show on a diagram besides the workflow itself. */
export interface Overlay {
  /** With these, the nodes that have none fade. */
  readonly tones?: ReadonlyMap<string, string>;
  readonly taken?: (edge: PlacedEdge) => boolean;
  readonly counts?: Readonly<Record<string, number>>;
}

interface DiagramProps extends Overlay {
  outline: Outline;
  onPick?(node: GraphNode): void;
}

/** The innermost node at or around a pointer, or the id of a task that the compiler added. */
export function nodeAt(drawing: Drawing | undefined, pointer: string): PlacedNode | undefined {
  const path = `${pointer.replace(/~[a-z][^/]*$/, '')}/`;
  return drawing?.nodes.findLast(({ id }) => path.startsWith(`${id}/`));
}

export function Diagram({ outline: { graph, undrawn }, taken, ...rest }: DiagramProps): ReactNode {
  const [zoom, setZoom] = useState<number>();
  if (!graph) return <Empty title="No diagram">{undrawn}</Empty>;
  const { width, height, nodes, edges } = graph;
  const scale = zoom ?? 1;
  // A tall one shrinks only so far as it stays legible, and then scrolls.
  const fitted = { maxWidth: '100%', maxHeight: `max(${height * 0.7}px, 100vh - 248px)` };
  return (
    <div className={`diagram ${rest.tones ? 'traced' : ''}`}>
      <div className="canvas">
        <svg viewBox={`0 0 ${width} ${height}`} width={width * scale} style={zoom ? undefined : fitted}>
          <title>The workflow's tasks</title>
          <marker
            id="arrow"
            viewBox="0 0 8 8"
            refX="7"
            refY="4"
            markerWidth="8"
            markerHeight="8"
            orient="auto"
            markerUnits="userSpaceOnUse"
          >
            <path d="M0 0L8 4L0 8z" fill="context-stroke" />
          </marker>
          {nodes.map((node) => (
            <Node key={node.id} node={node} {...rest} />
          ))}
          {edges.map((edge) => (
            <g
              key={`${edge.from} ${edge.to} ${edge.kind}`}
              className={`edge ${edge.kind} ${taken?.(edge) ? 'taken' : ''}`}
            >
              <path d={edge.path} markerEnd="url(#arrow)" />
              {edge.caption && (
                <text x={edge.caption.x} y={edge.caption.y + 11}>
                  <title>{edge.label}</title>
                  {edge.caption.text}
                </text>
              )}
            </g>
          ))}
        </svg>
      </div>
      <div className="choice zoom">
        <button type="button" aria-label="Zoom out" onClick={() => setZoom(Math.max(0.1, scale / 1.25))}>
          −
        </button>
        <button type="button" aria-pressed={!zoom} onClick={() => setZoom(undefined)}>
          Fit
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => setZoom(Math.min(3, zoom ? zoom * 1.25 : 1))}>
          +
        </button>
      </div>
    </div>
  );
}

function Node({ node, tones, counts, onPick }: { node: PlacedNode } & Omit<DiagramProps, 'outline'>): ReactNode {
  const { id, name, kind, detail, shape, x, y, width, height } = node;
  const className = `node ${shape} ${tones?.get(id) ?? 'unvisited'}`;
  if (shape === 'terminal')
    return <circle className={`${className} ${id}`} cx={x + width / 2} cy={y + height / 2} r={9} />;
  const count = counts?.[id]?.toLocaleString();
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button
    <g
      className={className}
      transform={`translate(${x} ${y})`}
      role="button"
      tabIndex={0}
      aria-label={count ? `${name}: ${count} here` : name}
      onClick={() => onPick?.(node)}
      onKeyDown={({ key }) => (key === 'Enter' || key === ' ') && onPick?.(node)}
    >
      <title>{`${name}\n${kind} ${detail ?? ''}`}</title>
      <rect width={width} height={height} rx={8} />
      <text className="name" x={14} y={21}>
        {node.heading}
      </text>
      <text x={14} y={37}>
        {node.caption}
      </text>
      {count && (
        <g className="count" transform={`translate(${width - 10} 0)`}>
          <rect x={-count.length * 7} y={-10} width={count.length * 7 + 14} height={20} rx={10} />
          <text x={7 - count.length * 3.5} y={4}>
            {count}
          </text>
        </g>
      )}
    </g>
  );
}
