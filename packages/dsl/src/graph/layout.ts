import type { ElkExtendedEdge, ElkNode, ElkPoint, ElkShape } from 'elkjs';
import { runElk } from './layout-thread.ts';
import type { Box, Diagram, Graph, GraphEdge, GraphNode, PlacedEdge, PlacedNode } from './model.ts';

const mostNodes = 1000;
const cornerRadius = 8;

const spacing = {
  'elk.spacing.nodeNode': '28',
  'elk.spacing.edgeNode': '20',
  'elk.spacing.edgeLabel': '4',
  'elk.layered.spacing.nodeNodeBetweenLayers': '26',
  'elk.layered.spacing.edgeNodeBetweenLayers': '16',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
};

const overall = {
  'elk.algorithm': 'layered',
  'elk.direction': 'DOWN',
  'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
  'elk.layered.cycleBreaking.strategy': 'DEPTH_FIRST',
  'elk.json.shapeCoords': 'ROOT',
  'elk.json.edgeCoords': 'ROOT',
  'elk.padding': '[top=16,left=16,bottom=16,right=16]',
};

type Look = Pick<PlacedNode, 'shape' | 'heading' | 'caption'>;

/** Rejects, with the reason, if the graph is too large to draw. */
export async function layOut({ nodes, edges }: Graph): Promise<Diagram> {
  if (nodes.length > mostNodes) throw new Error(`it has more than ${mostNodes} tasks`);
  const groups = new Set(nodes.map(({ parent }) => parent));
  const looks = nodes.map((node) => ({ ...node, ...lookOf(node, groups.has(node.id)) }));
  const inside = (parent?: string): ElkNode[] =>
    looks.filter((node) => node.parent === parent).map((node) => elkNode(node, inside(node.id)));

  const layoutOptions = { ...overall, ...spacing };
  const placed = await runElk({ id: 'root', layoutOptions, children: inside(), edges: edges.map(elkEdge) });
  const shapes = new Map(descendants(placed).map((shape) => [shape.id, shape]));
  const { width, height } = boxOf(placed);
  return {
    width,
    height,
    nodes: looks.map((node) => ({ ...node, ...boxOf(shapes.get(node.id)) })),
    edges: edges.map((edge, position) => placeEdge(edge, placed.edges?.[position])),
  };
}

function lookOf({ id, name, kind, detail }: GraphNode, isGroup: boolean): Look {
  if (id === 'start' || id === 'end') return { shape: 'terminal', heading: '', caption: '' };
  const caption = cut(detail ? `${kind} · ${detail}` : kind, 38);
  return { shape: isGroup ? 'group' : 'task', heading: cut(name, 32), caption };
}

function cut(text: string, most: number): string {
  const characters = [...text.replace(/[\s\p{Cc}]+/gu, ' ')];
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : characters.join('');
}

/** No font is at hand, so this errs on the wide side. */
function widthOf(text: string, size: number): number {
  return [...text].reduce((sum, character) => sum + size * (character >= '\u1100' ? 1 : 0.6), 0);
}

function elkNode({ id, shape, heading, caption }: GraphNode & Look, children: ElkNode[]): ElkNode {
  if (shape === 'terminal') return { id, width: 20, height: 20 };
  const width = Math.max(120, widthOf(heading, 13.5) + 28, widthOf(caption, 11) + 28);
  if (shape === 'task') return { id, width, height: 48 };
  // ELK turns a group's least size with the direction of the layout, so the sides make room for the heading instead.
  const side = Math.max(16, (width - Math.max(...children.map((child) => child.width ?? 152))) / 2);
  const layoutOptions = { ...spacing, 'elk.padding': `[top=52,left=${side},bottom=16,right=${side}]` };
  return { id, children, layoutOptions };
}

function elkEdge({ from, to, label }: GraphEdge, position: number): ElkExtendedEdge {
  const text = label && cut(label, 30);
  const labels = text ? [{ text, width: widthOf(text, 11), height: 14 }] : [];
  return { id: `edge${position}`, sources: [from], targets: [to], labels };
}

function descendants(node: ElkNode): ElkNode[] {
  return node.children?.flatMap((child) => [child, ...descendants(child)]) ?? [];
}

function boxOf({ x = 0, y = 0, width = 0, height = 0 }: ElkShape = {}): Box {
  return { x: Math.round(x), y: Math.round(y), width: Math.round(width), height: Math.round(height) };
}

function placeEdge(edge: GraphEdge, routed: ElkExtendedEdge | undefined): PlacedEdge {
  const points = routed?.sections?.flatMap((part) => [part.startPoint, ...(part.bendPoints ?? []), part.endPoint]);
  const [label] = routed?.labels ?? [];
  return { ...edge, path: pathThrough(points ?? []), caption: label && { ...boxOf(label), text: label.text ?? '' } };
}

function pathThrough(points: readonly ElkPoint[]): string {
  const spell = ({ x, y }: ElkPoint): string => `${Math.round(x)} ${Math.round(y)}`;
  const commands = points.map((point, position) => {
    const [before, after] = [points[position - 1], points[position + 1]];
    if (!before || !after) return `${before ? 'L' : 'M'}${spell(point)}`;
    return `L${spell(toward(point, before))}Q${spell(point)} ${spell(toward(point, after))}`;
  });
  return commands.join('');
}

function toward(corner: ElkPoint, { x, y }: ElkPoint): ElkPoint {
  const share = Math.min(0.5, cornerRadius / Math.hypot(x - corner.x, y - corner.y));
  return { x: corner.x + (x - corner.x) * share, y: corner.y + (y - corner.y) * share };
}
