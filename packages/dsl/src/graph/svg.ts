import type { Diagram, PlacedEdge, PlacedNode } from './model.ts';

const ink = '#1c2430';
const muted = '#5d6878';

/** A document that stands by itself, with no script and no style sheet. */
export function toSvg({ width, height, nodes, edges }: Diagram, title: string): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="system-ui, sans-serif" font-size="11">`,
    `<title>${spell(title)}</title>`,
    `<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto"><path d="M0 0L8 4L0 8z" fill="${muted}"/></marker>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...nodes.map(drawNode),
    ...edges.map(drawEdge),
    '</svg>',
  ].join('\n');
}

function drawNode({ id, shape, heading, caption, x, y, width, height }: PlacedNode): string {
  if (shape === 'terminal') {
    const fill = id === 'end' ? muted : '#fff';
    return `<circle cx="${x + width / 2}" cy="${y + height / 2}" r="9" fill="${fill}" stroke="${muted}" stroke-width="2"/>`;
  }
  return [
    `<g transform="translate(${x} ${y})">`,
    `<rect width="${width}" height="${height}" rx="8" fill="${shape === 'group' ? '#f4f6f8' : '#fff'}" stroke="#b9c2ce"/>`,
    `<text x="14" y="21" font-size="13" font-weight="600" fill="${ink}">${spell(heading)}</text>`,
    `<text x="14" y="37" fill="${muted}">${spell(caption)}</text>`,
    '</g>',
  ].join('');
}

function drawEdge({ kind, path, caption }: PlacedEdge): string {
  const dashes = kind === 'flow' ? '' : ' stroke-dasharray="5 4"';
  const line = `<path d="${path}" fill="none" stroke="${muted}" stroke-width="1.3" marker-end="url(#arrow)"${dashes}/>`;
  if (!caption) return line;
  return `${line}<text x="${caption.x}" y="${caption.y + 11}" fill="${muted}">${spell(caption.text)}</text>`;
}

function spell(text: string): string {
  return text.replace(/[\p{Cc}\uFFFE\uFFFF]/gu, ' ').replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
