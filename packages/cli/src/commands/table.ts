import type { CommandModule } from '../command.ts';

export const commands: readonly (readonly [name: string, summary: string, load: () => Promise<CommandModule>])[] = [
  ['run', 'Run one instance on the embedded engine, and print its output', () => import('./run.ts')],
  ['serve', 'Deploy definitions, and serve the HTTP API', () => import('./serve.ts')],
  ['validate', 'Report every problem of definitions', () => import('./validate.ts')],
  ['graph', 'Draw a definition, in Mermaid or SVG', () => import('./graph.ts')],
  ['eval', 'Print the outputs of a jq program', () => import('./eval.ts')],
  ['refactor', "Make a definition's expressions follow renamed fields", () => import('./refactor.ts')],
  ['migrate', 'Print a definition in DSL 1.0', () => import('./migrate.ts')],
  ['replay', 'Rebuild instances from the journal alone', () => import('./replay.ts')],
  ['backup', 'Copy a data folder, also while a server runs on it', () => import('./backup.ts')],
  ['deploy', 'Deploy definitions to a server', () => import('./deploy.ts')],
  ['start', 'Start an instance on a server', () => import('./start.ts')],
  ['send', 'Send a CloudEvent to a server', () => import('./send.ts')],
  ['list', "List a server's instances or workflows", () => import('./list.ts')],
  ['show', 'Show an instance', () => import('./show.ts')],
  ['history', "List an instance's records", () => import('./history.ts')],
  ['cancel', 'Cancel instances', () => import('./control.ts')],
  ['suspend', 'Suspend instances', () => import('./control.ts')],
  ['resume', 'Resume suspended instances', () => import('./control.ts')],
  ['retry', 'Continue faulted instances from the task that failed', () => import('./control.ts')],
  ['tasks', 'List your user tasks, or work on one', () => import('./tasks.ts')],
];
