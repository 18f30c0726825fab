import { type Json, type JsonObject, setField } from '../../json.ts';
import { type Code, collect, constant, type Env, type Single, singleCode, streamCode } from '../compiler/code.ts';
import { handOver } from '../signals.ts';
import { add } from '../values/arithmetic.ts';
import { findMatches, type Match } from '../values/matching.ts';
import type { Filters } from './kinds.ts';

/** Makes a builtin's outputs from the matches in a text. */
type Use = (matches: Match[], text: string, env: Env) => Json[];

/** Evaluates a builtin's arguments to a regex and its flags. */
type Query = (input: Json, env: Env) => [regex: Json, flags: Json];

/** Arguments with several outputs are rare enough to leave to jq-wasm. */
function singleOf(argument: Code): Single {
  return argument.single ?? handOver();
}

/** The arguments of `test`, `match` and `capture`: flags first, or one argument that may be `[regex, flags]`. */
function matchQuery(regex: Code, flags?: Code): Query {
  const regexOf = singleOf(regex);
  const flagsOf = flags && singleOf(flags);
  return (input, env) => {
    const options = flagsOf?.(input, env);
    const given = regexOf(input, env);
    return options === undefined && Array.isArray(given)
      ? [given[0] ?? null, given[1] ?? null]
      : [given, options ?? null];
  };
}

/** The arguments of the other builtins, most of which imply the flag `g`. */
function scanQuery(regex: Code, flags = constant(null), implied = 'g'): Query {
  const [regexOf, flagsOf] = [singleOf(regex), singleOf(flags)];
  return (input, env) => {
    const [source, options] = [regexOf(input, env), flagsOf(input, env) ?? ''];
    return [source, typeof options === 'string' ? options + implied : handOver()];
  };
}

function regexFilter(query: Query, use: Use, count: 'one' | 'any'): Code {
  const outputs = (input: Json, env: Env): Json[] =>
    typeof input === 'string' ? use(findMatches(input, ...query(input, env)), input, env) : handOver();
  if (count === 'one') return singleCode((input, env) => outputs(input, env)[0] ?? null);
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

const test: Builder = (...args) => regexFilter(matchQuery(...args), (matches) => [matches.length > 0], 'one');
const match: Builder = (...args) => regexFilter(matchQuery(...args), (matches) => matches, 'any');
const capture: Builder = (...args) => regexFilter(matchQuery(...args), (matches) => matches.map(namedCaptures), 'any');
const scan: Builder = (...args) => regexFilter(scanQuery(...args), (matches) => matches.map(scanned), 'any');
const splits: Builder = (...args) => regexFilter(scanQuery(...args), gaps, 'any');
const split: Builder = (...args) => regexFilter(scanQuery(...args), (matches, text) => [gaps(matches, text)], 'one');

function replace(implied: string): (regex: Code, replacement: Code, flags?: Code) => Code {
  return (regex, replacement, flags) =>
    regexFilter(scanQuery(regex, flags, implied), substitute(replacement), replacement.single ? 'one' : 'any');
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
  'split/2': split,
  'sub/2': replace(''),
  'sub/3': replace(''),
  'gsub/2': replace('g'),
  'gsub/3': replace('g'),
};
