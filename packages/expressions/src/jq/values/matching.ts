import type { Json, JsonObject } from '../../json.ts';
import { reserve, spend, withinTimeLimit } from '../meter.ts';
import { handOver } from '../signals.ts';
import { isAscii, type Pattern, translatePattern } from './pattern.ts';

export interface Match extends JsonObject {
  offset: number;
  length: number;
  string: string;
  captures: { offset: number; length: number; string: string | null; name: string | null }[];
}

/** A search that cannot take more steps than this is over in milliseconds, and needs no watchdog. */
const unwatchedSteps = 2e7;
const cacheSize = 256;
const cache = new Map<string, Pattern>();

/** The matches of a jq regex. Wrong argument types, rare flags and text beyond U+FFFF are left to jq-wasm. */
export function findMatches(text: string, source: Json, flags: Json): Match[] {
  if (typeof source !== 'string') return handOver();
  reserve(text.length, text.length >>> 4);
  const options = flags ?? '';
  if (typeof options !== 'string' || /[^gi]/.test(options) || /[\ud800-\udfff]/.test(text)) return handOver();
  const pattern = cachedPattern(source, options.includes('i'));
  const ascii = isAscii(text);
  if (pattern.asciiOnly && !ascii) handOver();
  const search = (): Match[] => {
    const matches: Match[] = [];
    for (const found of text.matchAll(pattern.regex)) {
      spend(8);
      matches.push(toMatch(found, pattern));
      if (!options.includes('g')) break;
      // After an empty match jq moves on by a byte, not by a character.
      if (!ascii && found[0] === '') handOver();
    }
    return matches;
  };
  const steps = pattern.steps(text.length);
  spend(Math.min(steps, unwatchedSteps) >>> 8);
  return steps <= unwatchedSteps ? search() : withinTimeLimit(search);
}

function cachedPattern(source: string, ignoreCase: boolean): Pattern {
  const key = (ignoreCase ? 'i' : ' ') + source;
  let pattern = cache.get(key);
  if (!pattern) {
    spend(source.length * 8);
    pattern = translatePattern(source, ignoreCase);
    if (cache.size >= cacheSize) cache.clear();
    cache.set(key, pattern);
  }
  return pattern;
}

function toMatch(found: RegExpExecArray, { names }: Pattern): Match {
  const captures = names.map((name, group) => {
    const string = found[group + 1] ?? null;
    const offset = found.indices?.[group + 1]?.[0] ?? -1;
    // jq orders the keys differently for an empty capture, which shows in `tojson`.
    return string ? { offset, length: string.length, string, name } : { offset, string, length: 0, name };
  });
  return { offset: found.index, length: found[0].length, string: found[0], captures };
}
