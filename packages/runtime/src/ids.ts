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
    const time = lastTime.toString(16).padStart(12, '0');
    prefix = `${time.slice(0, 8)}-${time.slice(8)}-7`;
  }
  return `${prefix}${counter.toString(16).padStart(3, '0')}${randomUUID().slice(18, 32)}${slot}`;
}

/** A random slot among those of one partition. */
export function slotIn(partition: number, partitions: number): string {
  const round = Math.floor(Math.random() * Math.floor(0x10000 / partitions));
  return (round * partitions + partition).toString(16).padStart(4, '0');
}
