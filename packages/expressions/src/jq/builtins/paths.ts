import type { Json } from '../../json.ts';
import {
  applied,
  type Code,
  collect,
  eitherCode,
  identity,
  type Place,
  pathOf,
  singleCode,
  streamCode,
} from '../compiler/code.ts';
import { pipe } from '../compiler/flow.ts';
import { descent } from '../compiler/navigation.ts';
import { handOver, raise } from '../signals.ts';
import { asPath, deletePaths, readPath, writePath } from '../values/paths.ts';
import type { Filters, Functions } from './kinds.ts';
import { select } from './types.ts';

function pathsOf(target: Code): Code {
  return streamCode((input, env, emit) => target.trace(input, undefined, env, (_, place) => emit(pathOf(place))));
}

function innerPaths(filter: Code): Code {
  const target = pipe(descent, filter);
  return streamCode((input, env, emit) =>
    target.trace(input, undefined, env, (_, place) => {
      if (place) emit(pathOf(place));
    }),
  );
}

function getPath(paths: Code): Code {
  const { single, stream } = applied([paths], (input, path) => readPath(input, asPath(path)));
  return eitherCode(single, stream, (input, place, env, emit) =>
    paths.stream(input, env, (path) => {
      const keys = asPath(path);
      emit(
        readPath(input, keys),
        keys.reduce<Place>((parent, key) => ({ parent, key }), place),
      );
    }),
  );
}

function deleteAll(input: Json, paths: Json): Json {
  if (!Array.isArray(paths)) return raise('Paths must be specified as an array');
  return paths.every((path) => Array.isArray(path)) ? deletePaths(input, paths) : handOver();
}

function remove(target: Code): Code {
  const paths = pathsOf(target);
  return singleCode((input, env) => deleteAll(input, collect(paths, input, env)));
}

function pick(target: Code): Code {
  return singleCode((input, env) => {
    let picked: Json = null;
    target.trace(input, undefined, env, (value, place) => {
      picked = writePath(picked, pathOf(place), value);
    });
    return picked;
  });
}

export const pathFunctions: Functions = {
  'setpath/2': (input, path, value) => writePath(input, asPath(path), value),
  'delpaths/1': deleteAll,
};

export const pathFilters: Filters = {
  'path/1': pathsOf,
  'paths/0': () => innerPaths(identity),
  'paths/1': (condition) => innerPaths(select(condition)),
  'getpath/1': getPath,
  'del/1': remove,
  'pick/1': pick,
};
