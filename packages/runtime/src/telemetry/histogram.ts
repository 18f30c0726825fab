/** Counts values by the first bound that they do not exceed. */
export class Histogram {
  /** Ascending, and ending in infinity. */
  readonly buckets: readonly { readonly bound: number; count: number }[];
  sum = 0;

  constructor(bounds: readonly number[]) {
    this.buckets = [...bounds, Number.POSITIVE_INFINITY].map((bound) => ({ bound, count: 0 }));
  }

  add(value: number): void {
    const bucket = this.buckets.find(({ bound }) => value <= bound);
    if (bucket) bucket.count++;
    this.sum += value;
  }
}
