export { graphOf } from './graph.ts';
export { layOut } from './layout.ts';
export { toMermaid } from './mermaid.ts';
export { outlineOf } from './outline.ts';
export { toSvg } from './svg.ts';
