import { randomUUID } from 'node:crypto';

let lastTime = 0;
let counter = 0;
let prefix = '';

/** A UUID of version 7 that ends in the given slot. The ids of one process sort in the order of their making. */
export function newInstanceId(slot: string): string {
  const now = Date.now();
  if (now > lastTime || ++counter > 0xfff) {
    lastTime = Math.max(now, lastTime + 1);
    counter = 0;
    prefix = firstIdAt(lastTime);
  }
  return `${prefix}${counter.toString(16).padStart(3, '0')}${randomUUID().slice(18, 32)}${slot}`;
}

/** What the ids that are made in this millisecond begin with. It sorts before all of them. */
export function firstIdAt(time: number): string {
  const digits = Math.max(0, time).toString(16).padStart(12, '0');
  return `${digits.slice(0, 8)}-${digits.slice(8)}-7`;
}

/** A random slot among those of one partition. */
export function slotIn(partition: number, partitions: number): string {
  const round = Math.floor(Math.random() * Math.floor(0x10000 / partitions));
  return (round * partitions + partition).toString(16).padStart(4, '0');
}
