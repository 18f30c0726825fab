import { ExpressionError } from '../errors.ts';
import { type ExpressionLimits, type Scope, scopeOf } from '../scope.ts';
import { watched } from '../watchdog.ts';

/** What one evaluation has used. A unit of work is about one value visited or copied. */
export interface Meter {
  readonly scope: Scope;
  work: number;
  nextCheck: number;
  /** Whether a NaN or an infinity was made, which must not leave the evaluator. */
  nonFinite: boolean;
  /** Absent until the first check, so that a short evaluation never reads the clock. */
  readings: { readonly deadline: number; nextHeapCheck: number; leastHeap: number } | undefined;
}

const workPerCheck = 4096;
const heapCheckMs = 10;
/** Heap growth includes garbage that is not collected yet. */
const garbageAllowance = 64 * 1024 * 1024;
/** The largest string or array to attempt whatever the limit: V8 aborts the process not far above it. */
const largestAllocation = 512 * 1024 * 1024;
export const bytesPerSlot = 8;

export function newMeter(scope: Scope): Meter {
  return { scope, work: 0, nextCheck: workPerCheck, nonFinite: false, readings: undefined };
}

const unlimited = newMeter(scopeOf({}, 0, { expressionMs: Infinity, expressionBytes: Infinity }));

/** The running evaluation's meter. Evaluation is synchronous, so there is one; outside it nothing is limited. */
export let meter = unlimited;

/** Makes `next` the running meter, and gives the one to restore afterwards. */
export function swapMeter(next: Meter): Meter {
  const previous = meter;
  meter = next;
  return previous;
}

/** Every loop calls this, which is what lets an evaluation be stopped. */
export function spend(work: number): void {
  meter.work += work;
  if (meter.work >= meter.nextCheck) check();
}

/** Call before making a string or an array of this size. `work` is what making it costs. */
export function reserve(bytes: number, work = bytes >>> 6): void {
  const { limits } = meter.scope;
  if (bytes > limits.expressionBytes || bytes > largestAllocation) throw memoryLimit(limits);
  spend(work);
}

/** Every number that may be NaN or infinite passes through here. */
export function noteNumber(value: number): number {
  if (!Number.isFinite(value)) meter.nonFinite = true;
  return value;
}

/** For work that cannot call `spend`, such as a match that may backtrack for ever. */
export function withinTimeLimit<Result>(work: () => Result): Result {
  const { limits } = meter.scope;
  return watched(remainingMs(meter), work, () => {
    throw timeLimit(limits);
  });
}

export function remainingMs({ readings, scope }: Meter): number {
  return readings ? readings.deadline - performance.now() : scope.limits.expressionMs;
}

function check(): void {
  if (meter === unlimited) {
    meter.work = 0;
    return;
  }
  const { limits } = meter.scope;
  const now = performance.now();
  meter.nextCheck = meter.work + workPerCheck;
  meter.readings ??= { deadline: now + limits.expressionMs, nextHeapCheck: now + heapCheckMs, leastHeap: Infinity };
  const { readings } = meter;
  if (now > readings.deadline) throw timeLimit(limits);
  if (now < readings.nextHeapCheck) return;
  const { heapUsed } = process.memoryUsage();
  readings.nextHeapCheck = now + heapCheckMs;
  readings.leastHeap = Math.min(readings.leastHeap, heapUsed);
  if (heapUsed - readings.leastHeap > limits.expressionBytes + garbageAllowance) throw memoryLimit(limits);
}

export function timeLimit({ expressionMs }: ExpressionLimits): ExpressionError {
  return new ExpressionError(`the expression ran past its time limit (expressionMs: ${expressionMs})`, 'limit');
}

export function memoryLimit({ expressionBytes }: ExpressionLimits): ExpressionError {
  return new ExpressionError(`the expression passed its memory limit (expressionBytes: ${expressionBytes})`, 'limit');
}

export function nestingLimit(): ExpressionError {
  return new ExpressionError('the expression or its data passes the nesting limit', 'limit');
}
