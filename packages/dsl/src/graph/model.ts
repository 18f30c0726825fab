/** A task or a state that the author wrote, or else the `start` or the `end`. */
export interface GraphNode {
  /** The task's JSON Pointer. */
  readonly id: string;
  readonly name: string;
  /** In the words of the definition's language. */
  readonly kind: string;
  /** What it calls, hears or emits. */
  readonly detail?: string;
  /** The node that it lies in. */
  readonly parent?: string;
  readonly line?: number;
}

export interface GraphEdge {
  readonly from: string;
  readonly to: string;
  readonly kind: 'flow' | 'error' | 'compensation';
  readonly label?: string;
}

/** A node comes before those that lie in it. */
export interface Graph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
}

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface PlacedNode extends GraphNode, Box {
  readonly shape: 'terminal' | 'task' | 'group';
  /** Its two lines of text, cut to fit. */
  readonly heading: string;
  readonly caption: string;
}

export interface PlacedEdge extends GraphEdge {
  /** SVG path data. */
  readonly path: string;
  readonly caption?: Box & { readonly text: string };
}

/** A graph that is laid out. All coordinates count from the top left corner of the whole. */
export interface Diagram extends Graph {
  readonly width: number;
  readonly height: number;
  readonly nodes: readonly PlacedNode[];
  readonly edges: readonly PlacedEdge[];
}
