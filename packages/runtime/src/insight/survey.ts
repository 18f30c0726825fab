import { hostname } from 'node:os';
import type { Partitions } from '../engine/partitions.ts';
import { within } from '../patience.ts';
import type { Layout } from '../ports/backend.ts';
import { messageOf, Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';

export interface Survey extends Layout {
  /** What does not work just now, in the words of the worker that answers. */
  readonly troubles: readonly string[];
}

export async function survey({ backend, settings }: Services, partitions: Partitions): Promise<Survey> {
  const troubles = [...backend.hindrances(), ...(backend.impairments?.() ?? [])];
  if (!backend.layout) return { ...ownLayout(partitions), troubles };
  const layout = await within(settings.requestTimeoutMs, backend.layout().catch(messageOf));
  if (typeof layout === 'object') return { ...layout, troubles };
  throw new Refusal(
    'unavailable',
    [`the cluster cannot be described: ${layout ?? 'it took too long'}`, ...troubles].join('\n'),
  );
}

function ownLayout(partitions: Partitions): Layout {
  const worker = `process ${process.pid}`;
  return {
    workers: [{ id: worker, host: hostname() }],
    partitions: partitions
      .own()
      .map(({ partition, load, memory }) => ({ partition, worker, lag: load.commands, offset: memory.end })),
  };
}
