export type * from './model.ts';
export type { Outline } from './outline.ts';

/** Drawing is loaded only by those who draw. */
export function loadDrawing(): Promise<typeof import('./index.ts')> {
  return import('./index.ts');
}
