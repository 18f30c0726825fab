/** Refactoring is loaded on demand, so that running a workflow does not wait for it. */
export function loadRefactoring(): Promise<typeof import('./refactor.ts')> {
  return import('./refactor.ts');
}
