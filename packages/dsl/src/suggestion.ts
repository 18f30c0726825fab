import { editDistance, type Json } from '#expressions';

const longestName = 64;
const mostCandidates = 500;

/** The candidate that `name` is most likely a misspelling of. */
export function closest(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > longestName) return undefined;
  let best: string | undefined;
  let bound = Math.min(3, Math.max(1, Math.round(name.length / 3))) + 1;
  let examined = 0;
  for (const candidate of candidates) {
    if (++examined > mostCandidates) break;
    if (Math.abs(candidate.length - name.length) >= bound) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < bound) [best, bound] = [candidate, distance];
  }
  return best;
}

export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const match = closest(name, candidates);
  return match === undefined ? undefined : `Did you mean '${match}'?`;
}

/** The likely intended candidate, or else all of them. */
export function suggestAmong(name: string, candidates: readonly string[]): string {
  return didYouMean(name, candidates) ?? `Use ${alternatives(candidates)}.`;
}

export function alternatives(names: readonly string[]): string {
  const quoted = names.slice(0, 20).map((name) => `'${name}'`);
  const last = names.length > quoted.length ? 'another' : quoted.pop();
  return quoted.length === 0 ? (last ?? '') : `${quoted.join(', ')} or ${last}`;
}

/** Names a value's type and not its content, which may be confidential. */
export function describeType(value: Json): string {
  if (value === null) return 'null';
  if (typeof value === 'object') return Array.isArray(value) ? 'an array' : 'an object';
  return `a ${typeof value}`;
}
