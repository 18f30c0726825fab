import type { TopicPartition } from '../kafka/client.ts';

/** What a member says of itself when it joins. */
export interface Claim {
  readonly memberId: string;
  /** The topics that it reads, with the partition count that it sees. */
  readonly topics: readonly { topic: string; partitions: number }[];
  /** What it still works on, or is still closing. */
  readonly held: readonly TopicPartition[];
}

export interface Share {
  readonly granted: TopicPartition[];
  /** More will come in a later round, once the present holders have let go. */
  awaitsMore: boolean;
}

interface Reader {
  readonly share: Share;
  readonly held: number[];
  /** How many partitions of all topics it is to have, so far. */
  load: number;
}

function assignTopic(topic: string, count: number, readers: readonly Reader[], heldByAny: ReadonlySet<number>): void {
  // Where the count does not divide, those that hold most get one more, so that the least moves.
  const ranked = readers.toSorted((a, b) => b.held.length - a.held.length || a.load - b.load);
  const free = new Set(Array.from({ length: count }, (_, partition) => partition));
  const plans = ranked.map((reader, rank) => {
    const quota = Math.floor(count / ranked.length) + (rank < count % ranked.length ? 1 : 0);
    const kept = reader.held.filter((partition) => free.has(partition)).slice(0, quota);
    for (const partition of kept) free.delete(partition);
    return { reader, quota, kept };
  });
  const spare = [...free];
  for (const { reader, quota, kept } of plans) {
    const added = spare.splice(0, quota - kept.length);
    const ready = added.filter((partition) => !heldByAny.has(partition));
    reader.share.granted.push(...[...kept, ...ready].map((partition) => ({ topic, partition })));
    reader.share.awaitsMore ||= ready.length < added.length;
    reader.load += quota;
  }
}

/**
 * Shares each topic evenly among those that read it, moving as few partitions as can be. A partition that must move
 * goes to nobody at first: its holder closes it and joins again, so two live members never work on one.
 */
export function assign(claims: readonly Claim[]): Map<string, Share> {
  const members = claims.map((claim) => {
    const share: Share = { granted: [], awaitsMore: false };
    return { claim, share, load: 0 };
  });
  const counts = new Map<string, number>();
  for (const { topic, partitions } of claims.flatMap((claim) => claim.topics)) {
    counts.set(topic, Math.max(partitions, counts.get(topic) ?? 0));
  }
  for (const [topic, count] of counts) {
    const heldOf = ({ held }: Claim): number[] =>
      held.filter((place) => place.topic === topic).map((place) => place.partition);
    const readers = members
      .filter(({ claim }) => claim.topics.some((read) => read.topic === topic))
      .map((member) => Object.assign(member, { held: heldOf(member.claim) }));
    assignTopic(topic, count, readers, new Set(claims.flatMap(heldOf)));
  }
  return new Map(members.map(({ claim, share }) => [claim.memberId, share]));
}
