import { Refusal } from '#runtime';

/** One partition's journal, fenced as on Kafka: every append takes an offset, and counts only at the expected one. */
export class Journal {
  /** Null where a record is not valid. */
  texts = [];
  /** The offset after the last valid commit. */
  committedEnd = 0;
  #world;
  #onCommit;

  constructor(world, onCommit) {
    this.#world = world;
    this.#onCommit = onCommit;
  }

  bounds() {
    return { start: 0, end: this.texts.length };
  }

  read(from, to) {
    const start = Math.max(0, from);
    return this.texts
      .slice(start, to)
      .flatMap((text, index) => (text === null ? [] : { offset: start + index, next: start + index + 1, text }));
  }

  port(worker) {
    const { network } = this.#world;
    const fetch = (from, to) => network.request(worker, 'log.read', () => this.read(from, to));
    return {
      append: (expected, text) =>
        network.request(worker, 'log.append', () => this.#append(expected, text), { repeatable: true }),
      bounds: () => network.request(worker, 'log.bounds', () => this.bounds()),
      async *read(from, to) {
        yield* await fetch(from, to);
      },
    };
  }

  #append(expected, text) {
    const { plant } = this.#world;
    const offset = this.texts.length;
    if (offset === expected || plant === 'log takes any offset') {
      this.committedEnd = this.texts.push(text);
      this.#onCommit(offset, text);
      return this.committedEnd;
    }
    this.#world.count('commits fenced off');
    this.texts.push(null);
    if (plant === 'writer ignores where it landed') return this.texts.length;
    return new Refusal('unavailable', `a record meant for offset ${expected} landed at ${offset}`);
  }
}
