import { type Address, Link, type Security } from './link.ts';

/**
 * A link to each broker, made when first needed. A broker answers a connection's requests one by one, so whatever
 * may wait long, or must not wait at all, has a channel of its own.
 */
export class Channel {
  readonly #links = new Map<string, Link>();
  readonly #security: Security;
  #closed = false;

  constructor(security: Security) {
    this.#security = security;
  }

  get closed(): boolean {
    return this.#closed;
  }

  to(address: Address): Link {
    if (this.#closed) throw new Error('the connection was closed');
    const name = `${address.host}:${address.port}`;
    let link = this.#links.get(name);
    if (!link || link.broken) {
      link = new Link(address, this.#security);
      this.#links.set(name, link);
    }
    return link;
  }

  close(): void {
    this.#closed = true;
    for (const link of this.#links.values()) link.close();
  }
}
