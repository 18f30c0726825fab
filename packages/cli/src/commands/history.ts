import type { Command } from 'commander';
import type { HistoryItem, Page } from '#runtime';
import { pageOf } from '../client/answers.ts';
import { Client, declareClient } from '../client/client.ts';
import type { Exit } from '../failure.ts';
import { printJson, printTable } from '../terminal.ts';
import { describeProblem } from '../wording.ts';

export function declare(command: Command): void {
  declareClient(command.argument('<id>', 'the instance'));
}

export async function execute(command: Command): Promise<Exit> {
  const client = new Client(command);
  const path = ['instances', command.args[0] ?? '', 'history'];
  const items: HistoryItem[] = [];
  let cursor: string | undefined;
  do {
    const page: Page<HistoryItem> = await client.get(path, pageOf(), { limit: 1000, cursor });
    items.push(...page.items);
    cursor = page.next ?? undefined;
  } while (cursor !== undefined);

  if (client.json) await printJson({ items, next: null });
  else await printTable([['SEQ', 'TIME', 'RECORD', 'TASK', 'DETAIL'], ...items.map(rowOf)]);
  return 'done';
}

function rowOf(item: HistoryItem): string[] {
  return [String(item.seq), item.at, item.type, 'task' in item ? item.task : '', detailOf(item)];
}

function detailOf(item: HistoryItem): string {
  if ('error' in item && item.error) return describeProblem(item.error);
  if ('event' in item) return `${item.event.type} ${item.event.id}`;
  if (item.type === 'timer.set') return `${item.name} at ${new Date(item.due).toISOString()}`;
  if ('awaited' in item) return item.awaited.map(({ type }) => type ?? 'any event').join(', ');
  return 'instance' in item ? item.instance : '';
}
