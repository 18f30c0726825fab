import { commitModel, type Log, messageOf, type OpenPartition, pause } from '#runtime';
import type { Context } from './context.ts';
import type { Tenure } from './group/group.ts';
import { deleteBefore, offsetAt } from './kafka/offsets.ts';

const reportEveryMs = 1000;
const trimEveryMs = 30_000;

const headModel = commitModel.pick({ ledger: true });

/** The first offset that recovery, the backlog or the outbox still needs. Zero if that cannot be told just now. */
async function neededFrom(log: Log): Promise<number> {
  const { end } = await log.bounds();
  let needed = 0;
  for await (const { offset, text } of log.read(end - 4, end)) {
    const { recoverFrom, cursors, backlog } = headModel.parse(JSON.parse(text)).ledger;
    needed = Math.min(offset, recoverFrom, backlog?.from ?? offset, ...Object.values(cursors));
  }
  return needed;
}

async function trimJournal({ kafka, topics }: Context, log: Log, partition: number, keptMs: number): Promise<void> {
  const place = { topic: topics.names.journal, partition };
  const cut = Math.min(await offsetAt(kafka, place, Date.now() - keptMs), await neededFrom(log));
  if (cut > (await log.bounds()).start) await deleteBefore(kafka, place, cut);
}

/**
 * While a partition is open, tells the group how far it has got, and deletes what Kafka need not keep: the commands
 * that are journalled, and the journal past its retention. Kafka's own retention could not know what that is.
 */
export async function keepTrimmed(
  context: Context,
  tenure: Tenure,
  partition: OpenPartition,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  const { journalRetentionMs } = context.config;
  const everyMs = Math.min(trimEveryMs, journalRetentionMs ?? trimEveryMs);
  let reported = -1;
  let deleted = 0;
  for (let trimmedAt = Date.now(); !signal.aborted; await pause(reportEveryMs, signal)) {
    const { consumed } = partition;
    if (consumed !== reported) tenure.commit(consumed);
    reported = consumed;
    if (Date.now() - trimmedAt < everyMs) continue;
    trimmedAt = Date.now();
    try {
      if (consumed > deleted) await deleteBefore(context.kafka, tenure, consumed);
      deleted = consumed;
      if (journalRetentionMs !== undefined) await trimJournal(context, log, tenure.partition, journalRetentionMs);
    } catch (error) {
      const fields = { partition: tenure.partition };
      if (!signal.aborted) context.logger.warn(fields, `Old records were not deleted: ${messageOf(error)}`);
    }
  }
}
