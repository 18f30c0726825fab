import type { Layout } from '#runtime';
import type { Context } from './context.ts';
import { Coordinator } from './group/coordinator.ts';
import type { KafkaRecord } from './kafka/batch-decoding.ts';
import type { TopicPartition } from './kafka/client.ts';
import { endOffset, startOffset } from './kafka/offsets.ts';
import { Reader } from './kafka/reader.ts';

const shownLetters = 20;
const excerptBytes = 200;

/** Asks Kafka who holds what, and how far behind they are. Lag is as of the offsets that the groups last committed. */
export async function layoutOf(context: Context): Promise<Layout> {
  const { kafka, config, topics } = context;
  const { commands, journal, eventsIn } = topics.names;
  const workers = new Coordinator(kafka, `${config.name}.workers`, config.sessionTimeoutMs);
  const input = new Coordinator(kafka, `${config.name}.input`, config.sessionTimeoutMs);

  async function lagsIn(topic: string, group: Coordinator): Promise<number[]> {
    const { leaders } = await kafka.layout(topic);
    return Promise.all(leaders.map((_, partition) => lagOf(context, { topic, partition }, group)));
  }

  try {
    const [members, lags, inputLags, deadLetters] = await Promise.all([
      workers.members(),
      lagsIn(commands, workers),
      Promise.all([...new Set([eventsIn, ...config.inputTopics])].map((topic) => lagsIn(topic, input))),
      deadLettersOf(context),
    ]);
    const partitions = lags.map(async (lag, partition) => ({
      partition,
      worker: members.find(({ granted }) => granted.some((place) => place.partition === partition))?.id,
      lag,
      offset: await endOffset(kafka, { topic: journal, partition }),
    }));
    return {
      name: config.name,
      workers: members.map(({ id, host }) => ({ id, host })),
      partitions: await Promise.all(partitions),
      inputLag: inputLags.flat().reduce((sum, lag) => sum + lag, 0),
      deadLetters,
    };
  } finally {
    workers.close();
    input.close();
  }
}

async function lagOf({ kafka }: Context, place: TopicPartition, group: Coordinator): Promise<number> {
  const end = await endOffset(kafka, place);
  return Math.max(0, end - ((await group.committed(place)) ?? (await startOffset(kafka, place))));
}

async function deadLettersOf({ kafka, topics }: Context): Promise<Layout['deadLetters']> {
  const place = { topic: topics.names.deadLetters, partition: 0 };
  const [start, end] = await Promise.all([startOffset(kafka, place), endOffset(kafka, place)]);
  const latest: NonNullable<Layout['deadLetters']>['latest'] = [];
  const reader = new Reader(kafka);
  try {
    for await (const record of reader.scan(place, Math.max(start, end - shownLetters), 1024 * 1024)) {
      if (record.offset >= end) break;
      const excerpt = record.value?.toString('utf8', 0, excerptBytes) ?? '';
      latest.unshift({ offset: record.offset, topic: note(record, 'topic'), reason: note(record, 'reason'), excerpt });
    }
  } finally {
    reader.close();
  }
  return { count: end - start, latest };
}

function note({ headers }: KafkaRecord, name: string): string {
  return headers.findLast(([header]) => header === `millrace-${name}`)?.[1]?.toString() ?? '';
}
