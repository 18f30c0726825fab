import type { Replies } from './replies.ts';

const lookEveryMs = 200;
/** A notice counts for this long, so none is needed when the overload or its worker has ended. */
const noticeLastsMs = 1000;
const noticeKey = 'overloaded';

/** Which partitions have too much to do. Each one's owner tells all workers, so that any of them can refuse new work. */
export class Overloads {
  readonly #replies: Replies;
  readonly #until = new Map<number, number>();

  constructor(replies: Replies) {
    this.#replies = replies;
    replies.onNotice(noticeKey, (value) => this.#until.set(Number(value), performance.now() + noticeLastsMs));
  }

  has(partition: number): boolean {
    return (this.#until.get(partition) ?? 0) > performance.now();
  }

  /** Announces a partition of this worker whenever the test holds. Gives the function that stops that. */
  watch(partition: number, isOverloaded: () => boolean): () => void {
    const timer = setInterval(() => {
      if (isOverloaded()) void this.#replies.notifyAll(noticeKey, `${partition}`);
    }, lookEveryMs);
    return () => clearInterval(timer);
  }
}
