import { partitionOf } from '#kernel';
import { Refusal, within } from '#runtime';

/** A sender never repeats these, and nothing would tell the repeat from a new request. */
const sentOnce = new Set(['start', 'cancel', 'suspend', 'resume', 'retry']);

/** The commands of every partition, in order, and the way back for replies. */
export class Bus {
  #world;
  #topics;
  #effects;
  #readers = new Set();

  constructor(world, effects, partitions) {
    this.#world = world;
    this.#effects = effects;
    this.#topics = Array.from({ length: partitions }, () => []);
  }

  end(partition) {
    return this.#topics[partition].length;
  }

  port(worker) {
    const { time, network } = this.#world;
    const lines = this.#topics.map(() => ({ freeAt: 0 }));
    const send = async (envelopes, reply) => {
      const writes = lines.map((line, partition) => {
        const own = envelopes.filter(({ to }) => partitionOf(to, lines.length) === partition);
        const records = own.map((envelope) => ({ text: JSON.stringify(envelope), from: envelope.from, reply }));
        const repeatable = own.every(({ command }) => !sentOnce.has(command?.type));
        const write = () => this.#write(partition, records);
        return own.length > 0 && network.request(worker, 'bus.send', write, { line, repeatable });
      });
      for (const { reason } of await Promise.allSettled(writes)) if (reason) throw reason;
    };
    const ask = async (envelope, timeoutMs) => {
      const answered = new Promise((resolve, reject) => {
        send([envelope], (answer) => time.after(network.latency(), () => resolve(answer), worker)).catch(reject);
      });
      const answer = await within(timeoutMs, answered);
      if (typeof answer !== 'string') throw answer ?? new Refusal('unavailable', 'no reply came');
      return JSON.parse(answer);
    };
    return { send, ask };
  }

  /** Submits the commands of a partition to it until the function that this gives is called. */
  feed(worker, number, partition) {
    const { time, network, random } = this.#world;
    const topic = this.#topics[number];
    let next = partition.consumed;
    let fetching = false;
    const answer = (reply, outcome) => reply && network.request(worker, 'bus.reply', () => reply(outcome));
    const fetch = () => {
      fetching = false;
      if (!this.#readers.has(reader)) return;
      if (this.#world.stormy && random.chance(0.15)) {
        this.#world.count('commands fetched again');
        next = Math.max(0, next - random.between(1, 5));
      }
      for (; next < topic.length; next++) {
        const { text, reply } = topic[next];
        const repeat = next < reader.furthest;
        reader.furthest = Math.max(reader.furthest, next + 1);
        partition
          .submit(JSON.parse(text), next)
          .then((outcome) => repeat || answer(reply, JSON.stringify(outcome)))
          .catch(() => undefined);
      }
    };
    const wake = () => {
      if (!fetching) time.after(network.latency(), fetch, worker);
      fetching = true;
    };
    const reader = { number, wake, furthest: next };
    this.#readers.add(reader);
    wake();
    return () => this.#readers.delete(reader);
  }

  #write(partition, records) {
    this.#topics[partition].push(...records);
    for (const { from } of records) if (from) this.#effects.sent(from);
    for (const { number, wake } of this.#readers) if (number === partition) wake();
  }
}
