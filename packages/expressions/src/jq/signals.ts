import type { Json } from '../json.ts';

/** What jq's `error` raises and `try` catches. It is no `Error`, because capturing a stack is slow. */
export class Raised {
  readonly value: Json;

  constructor(value: Json) {
    this.value = value;
  }
}

/** To jq a `break` is an error too. Its value is its label's. */
export class Break extends Raised {}

export function raise(value: Json): never {
  throw new Raised(value);
}

/** Compiled code has met something that it does not reproduce exactly. */
export class HandOver {}

/** Gives the whole program to jq-wasm. Evaluation is pure, so this is safe half-way through a run as well. */
export function handOver(): never {
  throw new HandOver();
}
