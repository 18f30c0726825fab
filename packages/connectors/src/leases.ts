interface Lease<Held> {
  readonly held: Held;
  users: number;
  timer?: NodeJS.Timeout;
}

/** Keeps connections by name between calls, and closes each once no call has used it for a while. */
export class Leases<Held extends { close(): void }> {
  readonly #leases = new Map<string, Lease<Held>>();
  readonly #idleMs: number;

  constructor(idleMs = 30_000) {
    this.#idleMs = idleMs;
  }

  async use<Result>(name: string, open: () => Held, work: (held: Held) => Promise<Result>): Promise<Result> {
    const lease = this.#leases.get(name) ?? { held: open(), users: 0 };
    this.#leases.set(name, lease);
    clearTimeout(lease.timer);
    lease.users++;
    try {
      return await work(lease.held);
    } finally {
      if (--lease.users === 0 && this.#leases.get(name) === lease) {
        lease.timer = setTimeout(() => this.drop(name), this.#idleMs).unref();
      }
    }
  }

  /** Closes it now, also under the calls that use it. */
  drop(name: string): void {
    const lease = this.#leases.get(name);
    this.#leases.delete(name);
    clearTimeout(lease?.timer);
    lease?.held.close();
  }

  close(): void {
    for (const name of [...this.#leases.keys()]) this.drop(name);
  }
}
