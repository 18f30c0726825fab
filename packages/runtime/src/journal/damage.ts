import { getField, isObject, type Json } from '#expressions';
import { type EntityKey, nameOf } from '#kernel';
import { Refusal } from '../refusal.ts';
import type { Entry, Snapshot } from './commit.ts';

/** A snapshot or an entry of which only the owner is known. */
export interface Damage {
  readonly key: EntityKey;
  readonly part: 'snapshot' | 'entry';
}

export interface Salvaged {
  readonly head: Json | undefined;
  /** How many follow the head. One that names no owner is in none of the lists. */
  readonly lines: number;
  readonly snapshots: Snapshot[];
  readonly entries: Entry[];
  readonly unreadable: Damage[];
}

const owner = /^\{"key":"([a-z]+\/[\w-]+)","seq":(\d+,"packed":)?/;

/** Reads a commit that does not parse as a whole, line by line. */
export function salvage(text: string): Salvaged {
  const [first = '', ...lines] = text.split('\n');
  const head = parse(first.replace(/,"\w+":\[(?:\]\})?$/, '}'));
  const salvaged: Salvaged = { head, lines: lines.length, snapshots: [], entries: [], unreadable: [] };
  for (const line of lines) {
    const value: unknown = parse(line.replace(/(?:,|\],"\w+":\[(?:\]\})?|\]\})$/, ''));
    const [, key, packed] = owner.exec(line) ?? [];
    if (isEntry(value)) salvaged.entries.push(value);
    else if (isSnapshot(value)) salvaged.snapshots.push(value);
    else if (key) salvaged.unreadable.push({ key, part: packed ? 'snapshot' : 'entry' });
  }
  return salvaged;
}

export function isEntry(value: unknown): value is Entry {
  if (!isNumbered(value) || !('at' in value) || !('records' in value)) return false;
  const { at, records } = value;
  return typeof at === 'number' && Array.isArray(records) && records.every(hasType);
}

export function isSnapshot(value: unknown): value is Snapshot {
  return isNumbered(value) && 'packed' in value && typeof value.packed === 'object';
}

/** The answer to whoever asks about what the damage has taken. */
export function damagedInstance(key: EntityKey, offset: number): Refusal {
  return new Refusal(
    'conflict',
    `the records of instance ${nameOf(key)} are damaged at offset ${offset} of the journal`,
  );
}

function hasType(record: Json): boolean {
  return isObject(record) && typeof getField(record, 'type') === 'string';
}

function isNumbered(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return 'key' in value && typeof value.key === 'string' && 'seq' in value && typeof value.seq === 'number';
}

function parse(text: string): Json | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
