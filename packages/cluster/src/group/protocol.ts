// Claims and shares travel in Kafka's consumer protocol, so that its tools can show who has what.
import kafkajs, { type GroupMember, type GroupMemberAssignment, type GroupState } from 'kafkajs';
import * as z from 'zod';
import { assign, type Claim, type Share } from './assignor.ts';

const { MemberAssignment, MemberMetadata } = kafkajs.AssignerProtocol;

const claimModel = z.object({
  topics: z.array(z.object({ topic: z.string(), partitions: z.int() })),
  held: z.array(z.object({ topic: z.string(), partition: z.int() })),
});

export function encodeClaim(claim: Omit<Claim, 'memberId'>): GroupState {
  const topics = claim.topics.map(({ topic }) => topic);
  const userData = Buffer.from(JSON.stringify(claim));
  return { name: 'millrace-sticky-1', metadata: MemberMetadata.encode({ version: 0, topics, userData }) };
}

function decodeClaim({ memberId, memberMetadata }: GroupMember): Claim {
  return { memberId, ...claimModel.parse(JSON.parse(`${MemberMetadata.decode(memberMetadata)?.userData}`)) };
}

function encodeShare({ granted, awaitsMore }: Share): Buffer {
  const byTopic = new Map<string, number[]>();
  for (const { topic, partition } of granted) byTopic.set(topic, [...(byTopic.get(topic) ?? []), partition]);
  const userData = Buffer.of(awaitsMore ? 1 : 0);
  return MemberAssignment.encode({ version: 0, assignment: Object.fromEntries(byTopic), userData });
}

export function decodeShare(bytes: Buffer): Share {
  const decoded = MemberAssignment.decode(bytes);
  const granted = Object.entries(decoded?.assignment ?? {}).flatMap(([topic, partitions]) =>
    partitions.map((partition) => ({ topic, partition })),
  );
  return { granted, awaitsMore: decoded?.userData[0] === 1 };
}

/** The leader's answer to a round. The other members are told of nobody, and so answer nothing. */
export function shareOut(members: readonly GroupMember[]): GroupMemberAssignment[] {
  const shares = assign(members.map(decodeClaim));
  return [...shares].map(([memberId, share]) => ({ memberId, memberAssignment: encodeShare(share) }));
}
