// Importing this takes the process's timers, clocks and randomness over for good. It must come before the engine's code.
import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { Random } from './random.mjs';
import { Time } from './time.mjs';

/** Longer than an instance's slice, so that it yields. A few of them fill a batch, which leaves a backlog. */
const stallMs = 30;

let time = new Time();
let random = new Random(0);
let stalls = 0;
let stalled = 0;

/** `stallChance` is how often a reading of `performance.now` finds that the processor has been slow. */
export function inhabit(newTime, seed, stallChance) {
  time = newTime;
  random = new Random(seed, 'ambient');
  stalls = stallChance;
  stalled = 0;
}

class Timeout {
  constructor(run, milliseconds, repeats) {
    const ring = () => {
      if (repeats) arm();
      run();
    };
    const arm = () => {
      this.task = time.after(Math.max(1, Math.ceil(milliseconds)), ring, time.current);
    };
    arm();
  }

  unref() {
    return this;
  }
}

function clear(timeout) {
  if (timeout) timeout.task.cancelled = true;
}

function delay(milliseconds, value, { signal } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', () => reject(signal.reason));
    setTimeout(() => resolve(value), milliseconds);
  });
}

Object.assign(globalThis, {
  setTimeout: (run, milliseconds) => new Timeout(run, milliseconds, false),
  setInterval: (run, milliseconds) => new Timeout(run, milliseconds, true),
  clearTimeout: clear,
  clearInterval: clear,
});
Object.assign(timers, { setTimeout: delay, setImmediate: () => time.sleep(0, time.current) });
Object.assign(crypto, {
  randomUUID: () => `${random.hex(8)}-${random.hex(4)}-4${random.hex(3)}-8${random.hex(3)}-${random.hex(12)}`,
  randomBytes: (size) => Buffer.from(random.hex(size * 2), 'hex'),
});
Math.random = () => random.next();
Date.now = () => time.now;
performance.now = () => {
  if (stalls > 0 && random.chance(stalls)) stalled += stallMs;
  return time.elapsed + stalled;
};
syncBuiltinESMExports();
