import type { Graph, GraphNode } from './model.ts';

/** A flowchart. Nodes go by number, and texts are spelt so that none can be taken for syntax or markup. */
export function toMermaid({ nodes, edges }: Graph): string {
  const names = new Map(nodes.map(({ id }, position) => [id, `n${position}`]));

  function declare(node: GraphNode): string[] {
    const name = names.get(node.id);
    const inner = nodes.filter(({ parent }) => parent === node.id).flatMap(declare);
    const text = spell(node.name);
    const caption = spell(node.detail ? `${node.kind}: ${node.detail}` : node.kind);
    if (inner.length > 0) return [`subgraph ${name}["${text} (${caption})"]`, ...inner.map(indent), 'end'];
    if (node.line === undefined) return [`${name}(("${text}"))`];
    return [node.kind === 'switch' ? `${name}{"${text}"}` : `${name}("${text}<br>${caption}")`];
  }

  const links = edges.map(({ from, to, kind, label }) => {
    const arrow = `${kind === 'flow' ? '-->' : '-.->'}${label ? `|"${spell(label)}"|` : ''}`;
    return `${names.get(from)} ${arrow} ${names.get(to)}`;
  });
  const outermost = nodes.filter(({ parent }) => parent === undefined);
  return ['flowchart TD', ...[...outermost.flatMap(declare), ...links].map(indent)].join('\n');
}

function indent(line: string): string {
  return `  ${line}`;
}

function spell(text: string): string {
  return text.replace(/[^\p{L}\p{N} .,:_/-]/gu, (character) => `#${character.codePointAt(0)};`);
}
