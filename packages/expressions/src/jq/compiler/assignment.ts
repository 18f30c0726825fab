import { isObject, type Json } from '../../json.ts';
import { type Drafts, deletePaths, readPath, writePath } from '../values/paths.ts';
import { type Code, type Env, eitherCode, firstOutput, pathOf, singleCode } from './code.ts';

/** Replaces the value at each of `target`'s paths by what `change` makes of it, or deletes it if that is nothing. */
export function modify(target: Code, input: Json, env: Env, change: (old: Json) => Json | undefined): Json {
  const drafts: Drafts = new Set();
  const deleted: Json[][] = [];
  let result = input;
  target.trace(input, undefined, env, (_, place) => {
    const path = pathOf(place);
    const old = readPath(result, path);
    // `change` may keep or duplicate what it is shown, after which that is no longer ours to write to.
    if (drafts.has(old) || isObject(place?.key)) drafts.clear();
    const value = change(old);
    if (value === undefined) deleted.push(path);
    else result = writePath(result, path, value, drafts);
  });
  return deletePaths(result, deleted);
}

/** `target |= change`. */
export function update(target: Code, change: Code): Code {
  return singleCode((input, env) => modify(target, input, env, (old) => firstOutput(change, old, env)));
}

/** `target = source` and `target op= source`: one result for each output of `source`, which sees the whole input. */
export function assign(target: Code, source: Code, combine: (old: Json, operand: Json) => Json): Code {
  const write = (input: Json, env: Env, operand: Json): Json =>
    modify(target, input, env, (old) => combine(old, operand));
  const { single } = source;
  return eitherCode(single && ((input, env) => write(input, env, single(input, env))), (input, env, emit) =>
    source.stream(input, env, (operand) => emit(write(input, env, operand))),
  );
}
