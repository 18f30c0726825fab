import { setMaxListeners } from 'node:events';
import type { CloudEvent } from '#dsl';
import { messageOf } from '#runtime';
import type { Context } from './context.ts';
import { eventOf } from './input.ts';
import type { TopicPartition } from './kafka/client.ts';
import { endOffset } from './kafka/offsets.ts';
import { tail } from './kafka/tail.ts';
import { partitionCount } from './topics.ts';
import { Troubles } from './troubles.ts';

type Listener = (event: CloudEvent) => void;

interface Following {
  readonly ending: AbortController;
  readonly begun: Promise<unknown>;
}

/** Follows the topics that the outlets publish to, while anyone listens. All listeners share the reading. */
export class Followers {
  readonly #context: Context;
  readonly #listeners = new Set<{ listener: Listener }>();
  #following: Following | undefined;

  constructor(context: Context) {
    this.#context = context;
    context.signal.addEventListener('abort', () => this.#following?.ending.abort());
  }

  async add(listener: Listener): Promise<() => void> {
    const entry = { listener };
    const remove = (): void => {
      if (!this.#listeners.delete(entry) || this.#listeners.size > 0) return;
      this.#following?.ending.abort();
      this.#following = undefined;
    };
    this.#listeners.add(entry);
    this.#following ??= this.#begin();
    try {
      await this.#following.begun;
    } catch (error) {
      remove();
      throw error;
    }
    return remove;
  }

  #begin(): Following {
    const { kafka, config, topics } = this.#context;
    const ending = new AbortController();
    setMaxListeners(0, ending.signal);
    const names = new Set([topics.names.eventsOut, topics.names.lifecycle, ...Object.values(config.outputTopics)]);
    const begun = [...names].map(async (topic) => {
      const length = (await partitionCount(kafka, topic)) ?? 0;
      const places = Array.from({ length }, (_, partition) => ({ topic, partition }));
      for (const place of places) void this.#relay(place, await endOffset(kafka, place), ending.signal);
    });
    return { ending, begun: Promise.all(begun) };
  }

  async #relay(place: TopicPartition, from: number, signal: AbortSignal): Promise<void> {
    const { kafka, logger } = this.#context;
    // These are not the worker's own troubles: it serves just as well while a listener misses out.
    const troubles = new Troubles(logger);
    for await (const { records } of tail(kafka, place, { from, signal, troubles, foreign: true })) {
      for (const record of records) {
        try {
          const event = eventOf(record, this.#context);
          for (const { listener } of this.#listeners) listener(event);
        } catch (error) {
          logger.debug({ ...place, offset: record.offset }, `An event was not relayed: ${messageOf(error)}`);
        }
      }
    }
  }
}
