import type { Program, Task } from '#dsl';
import {
  type Command,
  type InboxEntry,
  type InboxStatus,
  inboxStatuses,
  instanceKey,
  type Objection,
  type Person,
  parseInboxId,
  shelf,
  shelvesOf,
} from '#kernel';
import { within } from '../patience.ts';
import type { Reply } from '../ports/bus.ts';
import type { Page, ShelfQuery } from '../ports/views.ts';
import { messageOf, Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';
import { wish } from './instances.ts';
import type { Partitions } from './partitions.ts';

export interface InboxQuery {
  /** By default `open`. */
  readonly status?: InboxStatus | 'all';
  /** Only those of this instance. */
  readonly instanceId?: string;
  readonly limit: number;
  readonly cursor?: string;
}

export function refusalFor({ ground = 'conflict', reason }: Objection): Refusal {
  return new Refusal(ground, reason);
}

/** Finds user tasks and conversations, whoever may see them. */
export class Inbox {
  readonly #services: Services;
  readonly #partitions: Partitions;

  constructor(services: Services, partitions: Partitions) {
    this.#services = services;
    this.#partitions = partitions;
  }

  /** The entry as its instance's writer has it, after the command if there is one. */
  async ask(id: string, commandFor?: (frame: number) => Command): Promise<Reply> {
    const place = parseInboxId(id);
    if (!place) return { verdict: { type: 'unknown' } };
    const { instance, frame } = place;
    return this.#partitions.ask({
      to: instanceKey(instance),
      command: commandFor?.(frame),
      view: { ...wish(0), entry: frame },
    });
  }

  of(kind: InboxEntry['kind'], person: Person, query: InboxQuery): Promise<Page<InboxEntry>> {
    const { status = 'open', instanceId, limit, cursor } = query;
    const shelves = (status === 'all' ? inboxStatuses : [status]).flatMap((one) =>
      instanceId === undefined ? shelvesOf(kind, one, person) : shelf(kind, one, 'instance', instanceId),
    );
    return this.on({ shelves, limit, cursor });
  }

  async on(query: ShelfQuery): Promise<Page<InboxEntry>> {
    await within(1000, Promise.all(this.#partitions.own().map(({ projector }) => projector.flushQuietly())));
    return this.#services.backend.views.inbox(query).catch((cause) => {
      throw cause instanceof Refusal
        ? cause
        : new Refusal('unavailable', `the views cannot answer just now: ${messageOf(cause)}`, { cause });
    });
  }

  /** The task of the program behind an entry. It holds the forms, which are therefore never journalled. */
  async definitionOf({ digest, task }: { digest: string; task: string }): Promise<Task | undefined> {
    const { catalog } = this.#services;
    const program: Program | undefined =
      catalog.byDigest(digest) ?? (await catalog.sync().then(() => catalog.byDigest(digest)));
    return program?.tasks.get(task);
  }
}
