import type { Command, EntityKey, InstanceView, Message, Verdict } from '#kernel';
import { damagedInstance } from '../journal/damage.ts';
import type { Envelope, Reply } from '../ports/bus.ts';
import type { Log } from '../ports/log.ts';
import type { Queue } from '../queue.ts';
import { messageOf } from '../refusal.ts';
import type { Services } from '../services.ts';
import { entityFields } from '../telemetry/instance-log.ts';
import { Batch } from './batch.ts';
import { lookAhead } from './entities.ts';
import { type Memory, restore } from './recovery.ts';

export interface Sender {
  resolve(reply: Reply): void;
  reject(error: unknown): void;
  /** Told when the command is committed but the reply must wait for a later view. */
  waiting?: (view: InstanceView) => void;
}

export interface Submission {
  readonly envelope: Envelope;
  /** Its place on the bus, if it came by the bus. */
  readonly offset?: number;
  readonly sender?: Sender;
  /** Set once it is decided. */
  verdict?: Verdict;
}

export interface Desk {
  readonly partition: number;
  readonly memory: Memory;
  readonly log: Log;
  readonly services: Services;
  readonly queue: Queue<Submission>;
}

/** How many submissions get a turn in each batch while a backlog is being worked off. */
const turnsBesideBacklog = 32;

/** Decides what is ready, up to the size of a batch. Submissions move from the queue to `taken` as they are decided. */
export async function decideBatch(desk: Desk, taken: Submission[]): Promise<Batch> {
  const { memory, queue, services } = desk;
  const { backlog } = memory;
  const batch = new Batch(desk.partition, memory, services);
  let draining = true;
  for (;;) {
    // A submission's consequences are decided before the next submission, unless they outgrow the batch.
    draining &&= backlog.length === 0 || batch.fullness < 2;
    const { isRelaying } = backlog;
    if (batch.isBursting || (isRelaying && batch.fullness >= 3)) return batch;
    if (draining && backlog.mustReadOn) await backlog.readOn();
    const internal = draining || isRelaying ? backlog.shift() : undefined;
    const room =
      internal || (backlog.length > 0 ? taken.length < turnsBesideBacklog : taken.length === 0 || batch.fullness < 1);
    const submission = !internal && room ? queue.shift() : undefined;
    if (!internal && !submission) return batch;
    if (submission) taken.push(submission);
    const message = submission ? admit(memory, submission) : internal;
    if (!message) continue;

    const damagedAt = memory.ledger.damaged?.[message.to];
    if (damagedAt !== undefined) {
      const reason = damagedInstance(message.to, damagedAt).message;
      batch.setAside.push({ message, reason });
      if (submission) submission.verdict = { type: 'refused', reason };
      continue;
    }

    const digest = digestOf(message.command);
    if (digest !== undefined && !services.catalog.byDigest(digest)) await services.catalog.sync();
    const isNew = message.command.type === 'start' && submission?.offset === undefined;
    if (!isNew && !memory.entities.knows(message.to)) {
      memory.entities.expect([message.to, ...upcoming(desk, submission ? 'queue' : 'backlog')]);
    }
    const entity = isNew ? memory.entities.fresh(message.to) : memory.entities.at(message.to, batch.world.now);
    let verdict: Verdict;
    try {
      verdict = batch.decide(message, entity);
    } catch (error) {
      verdict = await setAside(desk, batch, message, error);
    }
    if (submission) submission.verdict = verdict;
  }
}

function upcoming({ memory, queue }: Desk, source: 'queue' | 'backlog'): EntityKey[] {
  if (source === 'queue') return queue.first(lookAhead).map(({ envelope }) => envelope.to);
  return memory.backlog.upcoming(lookAhead);
}

/** Accounts for a submission in the ledger, and gives its message unless it is a repeat or has none. */
function admit({ ledger }: Memory, { envelope, offset }: Submission): Message | undefined {
  const { to, command, from } = envelope;
  if (offset !== undefined) ledger.consumed = offset + 1;
  if (from) {
    if (from.seq <= (ledger.seen[from.partition] ?? 0)) return undefined;
    ledger.seen[from.partition] = from.seq;
  }
  return command && { to, command };
}

function digestOf(command: Command): string | undefined {
  return 'digest' in command ? command.digest : undefined;
}

/** One command that cannot be decided stops no other. It is journalled as it came, and its entity stays as it was. */
async function setAside(desk: Desk, batch: Batch, message: Message, error: unknown): Promise<Verdict> {
  const reason = messageOf(error);
  desk.services.logger.error(
    { ...entityFields(message.to), command: message.command.type, err: error },
    `a command was set aside: ${reason}`,
  );
  batch.setAside.push({ message, reason });
  const restored = await restore(desk.memory, desk.log, message.to, batch.texts);
  const touched = batch.touched.get(message.to);
  if (touched && restored) touched.entity = restored;
  return { type: 'refused', reason };
}
