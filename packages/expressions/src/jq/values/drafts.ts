import { isObject, type Json } from '../../json.ts';
import { bytesPerSlot, reserve } from '../meter.ts';
import { add, assignFields } from './arithmetic.ts';

/**
 * The containers that a series of writes has copied already. Nobody else holds them, so the next write may change
 * them in place, which keeps a long series from being quadratic.
 */
export type Drafts = Set<Json>;

const searchBudget = 256;

/** Call for a value that is about to be stored. If a draft may be inside it, that draft would be held twice. */
export function releaseIfHeld(drafts: Drafts, value: Json): void {
  if (drafts.size === 0) return;
  const pending = [value];
  for (const item of pending) {
    if (typeof item !== 'object' || item === null) continue;
    const children = drafts.has(item) ? undefined : Array.isArray(item) ? item : Object.values(item);
    if (!children || pending.length + children.length > searchBudget) {
      drafts.clear();
      return;
    }
    pending.push(...children);
  }
}

/** `total + term`, in place if `total` is a draft. */
export function addToDraft(total: Json, term: Json, drafts: Drafts): Json {
  if (typeof total !== 'object' || total === null || term === null) return add(total, term);
  if (drafts.has(total)) {
    if (isObject(total) && isObject(term)) return assignFields(total, term);
    if (Array.isArray(total) && Array.isArray(term)) {
      reserve((total.length + term.length) * bytesPerSlot, term.length);
      for (const item of term) total.push(item);
      return total;
    }
  }
  const sum = add(total, term);
  drafts.add(sum);
  return sum;
}
