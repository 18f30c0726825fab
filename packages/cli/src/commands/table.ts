import type { CommandModule } from '../command.ts';

export const commands: readonly (readonly [name: string, summary: string, load: () => Promise<CommandModule>])[] = [
  ['run', 'Run one instance on the embedded engine, and print its output', () => import('./run.ts')],
  ['serve', 'Deploy definitions, and serve the HTTP API', () => import('./serve.ts')],
];

export const unbuiltCommands: readonly string[] = ['graph', 'migrate', 'refactor', 'tasks'];
