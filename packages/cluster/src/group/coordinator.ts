import type { TopicOffsets } from 'kafkajs';
import type { Channel } from '../kafka/channel.ts';
import type { KafkaClient, TopicPartition } from '../kafka/client.ts';
import type { Broker, Member } from '../kafka/kafkajs.ts';
import type { Address } from '../kafka/link.ts';
import type { Claim, Share } from './assignor.ts';
import { decodeShare, encodeClaim, shareOut } from './protocol.ts';

export interface Progress extends TopicPartition {
  readonly offset: number;
}

/** One member's requests to the broker that coordinates its consumer group. */
export class Coordinator {
  readonly #kafka: KafkaClient;
  readonly #sessionTimeoutMs: number;
  #channel: Channel;
  #address: Address | undefined;
  #member: Member;

  constructor(kafka: KafkaClient, groupId: string, sessionTimeoutMs: number) {
    this.#kafka = kafka;
    this.#sessionTimeoutMs = sessionTimeoutMs;
    this.#channel = kafka.channel();
    this.#member = { groupId, memberId: '', groupGenerationId: -1 };
  }

  /** Takes part in one round of sharing out. It ends when all members have joined, or have been given up. */
  async join(claim: Omit<Claim, 'memberId'>): Promise<Share> {
    const { groupId } = this.#member;
    const rebalanceTimeout = 2 * this.#sessionTimeoutMs;
    const timeoutMs = rebalanceTimeout + 5000;
    const request = {
      groupId,
      memberId: this.#member.memberId,
      sessionTimeout: this.#sessionTimeoutMs,
      rebalanceTimeout,
      groupProtocols: [encodeClaim(claim)],
    };
    const { memberId, generationId, members } = await this.#ask((broker) => broker.joinGroup(request), timeoutMs);
    this.#member = { groupId, memberId, groupGenerationId: generationId };
    const answer = { groupId, memberId, generationId, groupAssignment: shareOut(members) };
    return decodeShare((await this.#ask((broker) => broker.syncGroup(answer), timeoutMs)).memberAssignment);
  }

  /** Succeeds only if this member's share still stands. */
  async heartbeat(): Promise<void> {
    await this.#ask((broker) => broker.heartbeat(this.#member), Math.max(2000, this.#sessionTimeoutMs / 2));
  }

  async commit(progress: readonly Progress[]): Promise<void> {
    if (progress.length === 0) return;
    const topics = [...new Set(progress.map(({ topic }) => topic))].map(
      (topic): TopicOffsets => ({
        topic,
        partitions: progress
          .filter((place) => place.topic === topic)
          .map(({ partition, offset }) => ({ partition, offset: `${offset}` })),
      }),
    );
    await this.#ask((broker) => broker.offsetCommit({ ...this.#member, topics }));
  }

  async committed({ topic, partition }: TopicPartition): Promise<number | undefined> {
    const request = { groupId: this.#member.groupId, topics: [{ topic, partitions: [{ partition }] }] };
    const { responses } = await this.#ask((broker) => broker.offsetFetch(request));
    const offset = Number(responses[0]?.partitions[0]?.offset);
    return offset >= 0 ? offset : undefined;
  }

  /** Anybody may ask this, member or not. While a round is under way, nobody is granted anything. */
  async members(): Promise<(Pick<Share, 'granted'> & { id: string; host: string })[]> {
    const { groups } = await this.#ask((broker) => broker.describeGroups({ groupIds: [this.#member.groupId] }));
    return (groups[0]?.members ?? []).map(({ memberId, clientHost, memberAssignment }) => ({
      id: memberId,
      host: clientHost.replace(/^\//, ''),
      granted: memberAssignment.length > 0 ? decodeShare(memberAssignment).granted : [],
    }));
  }

  /** The group no longer knows this member, which joins next as a new one. */
  forgetMembership(): void {
    this.#member = { ...this.#member, memberId: '', groupGenerationId: -1 };
  }

  /** Fails the requests in flight, such as a join that waits for other members. */
  interrupt(): void {
    this.#channel.close();
    this.#channel = this.#kafka.channel();
  }

  async leave(): Promise<void> {
    if (this.#member.memberId !== '') await this.#ask((broker) => broker.leaveGroup(this.#member), 2000);
  }

  close(): void {
    this.#channel.close();
  }

  async #ask<Result>(request: (broker: Broker) => Promise<Result>, timeoutMs?: number): Promise<Result> {
    const channel = this.#channel;
    const group = { groupId: this.#member.groupId, coordinatorType: 0 };
    try {
      this.#address ??= (
        await this.#kafka.withAnyBroker((link) => link.call((broker) => broker.findGroupCoordinator(group)))
      ).coordinator;
      return await channel.to(this.#address).call(request, timeoutMs);
    } catch (error) {
      if (!channel.closed) this.#address = undefined;
      throw error;
    }
  }
}
