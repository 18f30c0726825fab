import { type Json, type JsonObject, setField } from '../../json.ts';
import { type Code, collect, constant, type Env, singleCode, streamCode } from '../compiler/code.ts';
import { handOver } from '../signals.ts';
import { add } from '../values/arithmetic.ts';
import { findMatches, type Match } from '../values/matching.ts';
import type { Filters } from './kinds.ts';

/** Makes a builtin's outputs from the matches in a text. */
type Use = (matches: Match[], text: string, env: Env) => Json[];

const noFlags = constant(null);

/** `everywhere` adds the `g` flag. Arguments with several outputs are rare enough to leave to jq-wasm. */
function regexFilter(regex: Code, flags: Code | undefined, everywhere: boolean, use: Use, oneOutput = false): Code {
  const sourceOf = regex.single ?? handOver();
  const flagsOf = flags && (flags.single ?? handOver());
  const outputs = (input: Json, env: Env): Json[] => {
    const given = sourceOf(input, env);
    // The one-argument forms of `test`, `match` and `capture` also take `[regex, flags]`.
    const [source = null, options = null] = flagsOf
      ? [given, flagsOf(input, env)]
      : Array.isArray(given)
        ? given
        : [given];
    if (typeof input !== 'string' || (options !== null && typeof options !== 'string')) return handOver();
    return use(findMatches(input, source, everywhere ? add(options, 'g') : options), input, env);
  };
  if (oneOutput) return singleCode((input, env) => outputs(input, env)[0] ?? null);
  return streamCode((input, env, emit) => {
    for (const output of outputs(input, env)) emit(output);
  });
}

function namedCaptures({ captures }: Match): JsonObject {
  const named: JsonObject = {};
  for (const { name, string } of captures) if (name !== null) setField(named, name, string);
  return named;
}

/** The stretches of text before, between and after the matches. */
function gaps(matches: Match[], text: string): string[] {
  let end = 0;
  const before = matches.map(({ offset, length }) => {
    const gap = text.slice(end, offset);
    end = offset + length;
    return gap;
  });
  return [...before, text.slice(end)];
}

/** The nth result is made of the nth output of `replacement` at each match. */
function substitute(replacement: Code): Use {
  return (matches, text, env) => {
    const between = gaps(matches, text);
    const results: Json[] = [];
    matches.forEach((match, position) => {
      collect(replacement, namedCaptures(match), env).forEach((insert, variant) => {
        results[variant] = add(results[variant] ?? null, add(between[position] ?? '', insert));
      });
    });
    return results.length === 0 ? [text] : results.map((result) => add(result, between.at(-1) ?? ''));
  };
}

function scanned(match: Match): Json {
  return match.captures.length > 0 ? match.captures.map(({ string }) => string) : match.string;
}

type Builder = (regex: Code, flags?: Code) => Code;

const test: Builder = (regex, flags) => regexFilter(regex, flags, false, (matches) => [matches.length > 0], true);
const match: Builder = (regex, flags) => regexFilter(regex, flags, false, (matches) => matches);
const capture: Builder = (regex, flags) => regexFilter(regex, flags, false, (matches) => matches.map(namedCaptures));
const scan: Builder = (regex, flags = noFlags) => regexFilter(regex, flags, true, (matches) => matches.map(scanned));
const splits: Builder = (regex, flags = noFlags) => regexFilter(regex, flags, true, gaps);

function replace(everywhere: boolean): (regex: Code, replacement: Code, flags?: Code) => Code {
  return (regex, replacement, flags = noFlags) =>
    regexFilter(regex, flags, everywhere, substitute(replacement), replacement.single !== undefined);
}

export const regexFilters: Filters = {
  'test/1': test,
  'test/2': test,
  'match/1': match,
  'match/2': match,
  'capture/1': capture,
  'capture/2': capture,
  'scan/1': scan,
  'scan/2': scan,
  'splits/1': splits,
  'splits/2': splits,
  'split/2': (regex, flags) => regexFilter(regex, flags, true, (matches, text) => [gaps(matches, text)], true),
  'sub/2': replace(false),
  'sub/3': replace(false),
  'gsub/2': replace(true),
  'gsub/3': replace(true),
};
