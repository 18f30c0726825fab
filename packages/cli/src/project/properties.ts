import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { getField } from '#expressions';
import { Refusal } from '#runtime';
import { readText } from '../files/text.ts';
import { parseProperties } from './properties-syntax.ts';

type Environment = Readonly<Record<string, string | undefined>>;

/** A project's `application.properties`, as Quarkus sees it. */
export interface Properties {
  /** Those that the files set, under the active profiles. */
  readonly names: readonly string[];
  /** Undefined also if it is empty, or refers to something that has no value. */
  get(name: string): string | undefined;
  /** The names whose values refer to something that has no value. */
  unresolved(): string[];
}

/** Other names are looked up in the environment only if a file has them, or any workflow could read any variable. */
const frameworkName = /^(?:quarkus|kogito|mp\.messaging)\./;

export function readProperties(folder: string, env: Environment): Properties {
  if (!existsSync(folder)) throw new Refusal('invalid', `The resources cannot be read: there is nothing at ${folder}`);
  const written = readProfiles(folder, env);
  const values = new Map(Array.from(written, ([key, value]) => [unquoted(key), { key, value }]));

  function textOf(name: string): string | undefined {
    const { key = name, value } = values.get(name) ?? {};
    return variable(env, name) ?? variable(env, key) ?? value;
  }

  function resolve(name: string, within: readonly string[]): string | undefined {
    const text = within.includes(name) ? variable(env, name) : textOf(name);
    if (text === undefined || within.includes(name)) return text;
    return expand(text, (inner) => resolve(unquoted(inner), [...within, name]));
  }

  const names = [...values.keys()];
  return {
    names,
    get: (name) => (values.has(name) || frameworkName.test(name) ? resolve(name, []) || undefined : undefined),
    unresolved: () => names.filter((name) => resolve(name, []) === undefined),
  };
}

/** Later entries win: the plain keys, then for each profile its `%profile.` keys and its own file. */
function readProfiles(folder: string, env: Environment): [string, string][] {
  const read = (name: string): [string, string][] => {
    const file = join(folder, name);
    return existsSync(file) ? [...parseProperties(readText(file), file)] : [];
  };
  const main = read('application.properties');
  const profiles = (env.QUARKUS_PROFILE || new Map(main).get('quarkus.profile') || 'prod').trim().split(/\s*,\s*/);
  const under = (profile: string): [string, string][] =>
    main.flatMap(([key, value]) => {
      const [, listed = '', name = ''] = /^%([^.]+)\.(.*)$/s.exec(key) ?? [];
      return listed.split(',').includes(profile) ? [[name, value]] : [];
    });
  return [
    ...main.filter(([key]) => !key.startsWith('%')),
    ...profiles.flatMap((profile) => [...under(profile), ...read(`application-${profile}.properties`)]),
  ];
}

/** `quarkus.rest-client."pets".url` is the same property as `quarkus.rest-client.pets.url`. */
function unquoted(key: string): string {
  return key.replaceAll('"', '');
}

function variable(env: Environment, name: string): string | undefined {
  const plain = name.replace(/[^A-Za-z0-9]/g, '_');
  return getField(env, name) ?? getField(env, plain) ?? getField(env, plain.toUpperCase());
}

/** Replaces each `${name}` and `${name:default}`, which may nest. `\${` and `$${` stand for `${`. */
function expand(text: string, lookUp: (name: string) => string | undefined): string | undefined {
  const opening = /[\\$]?\$\{/.exec(text);
  if (!opening) return text;
  const start = opening.index + opening[0].length;
  const { colon, end } = delimit(text, start);
  const literal = opening[0].length > 2 || end === undefined;
  const name = literal ? undefined : expand(text.slice(start, colon ?? end), lookUp);
  const fallback = (): string | undefined =>
    colon === undefined ? undefined : expand(text.slice(colon + 1, end), lookUp);
  const value = literal ? '${' : (name && lookUp(name)) || fallback();
  const rest = expand(text.slice(literal ? start : end + 1), lookUp);
  return value === undefined || rest === undefined ? undefined : text.slice(0, opening.index) + value + rest;
}

/** Finds the brace that closes a reference, and the colon before its default. */
function delimit(text: string, start: number): { colon?: number; end?: number } {
  let colon: number | undefined;
  for (let at = start, depth = 0; at < text.length; at++) {
    if (text[at] === '{') depth++;
    else if (text[at] === '}' && depth-- === 0) return { colon, end: at };
    else if (text[at] === ':' && depth === 0) colon ??= at;
  }
  return {};
}
