import { isObject, type Json } from '../../json.ts';
import { add } from '../values/arithmetic.ts';
import { addToDraft, type Drafts, releaseIfHeld } from '../values/drafts.ts';
import { deletePaths, readPath, writePath } from '../values/paths.ts';
import { type Code, type Env, firstOutput, identity, pathOf, singleCode, streamCode } from './code.ts';
import { operation } from './construction.ts';

/** Replaces the value at each of `target`'s paths by what `change` makes of it, or deletes it if that is nothing. */
function modify(
  target: Code,
  input: Json,
  env: Env,
  change: (old: Json) => Json | undefined,
  inherited?: Drafts,
): Json {
  // Several paths are still being read from `input` while the first is written, so it must stay as it is.
  if (!target.single) inherited?.clear();
  const drafts = target.single ? inherited : new Set<Json>();
  const deleted: Json[][] = [];
  let result = input;
  target.trace(input, undefined, env, (_, place) => {
    const path = pathOf(place);
    const old = readPath(result, path);
    // `change` may keep or duplicate what it is shown, after which that is no longer ours to write to.
    if (drafts?.has(old) || isObject(place?.key)) drafts?.clear();
    const value = change(old);
    if (value === undefined) deleted.push(path);
    else result = writePath(result, path, value, drafts);
  });
  if (deleted.length === 0) return result;
  drafts?.clear();
  return deletePaths(result, deleted);
}

/** `target |= change`. */
export function update(target: Code, change: Code): Code {
  const revise = (input: Json, env: Env, drafts?: Drafts): Json =>
    modify(target, input, env, (old) => firstOutput(change, old, env), drafts);
  return { ...singleCode(revise), revise };
}

/** `target = source` and `target op= source`: one result for each output of `source`, which sees the whole input. */
export function assign(target: Code, source: Code, combine: (old: Json, operand: Json) => Json): Code {
  const { single } = source;
  if (!single) {
    return streamCode((input, env, emit) =>
      source.stream(input, env, (operand) => emit(modify(target, input, env, (old) => combine(old, operand)))),
    );
  }
  const revise = (input: Json, env: Env, drafts?: Drafts): Json => {
    const operand = single(input, env);
    if (drafts) releaseIfHeld(drafts, operand);
    return modify(target, input, env, (old) => combine(old, operand), drafts);
  };
  return { ...singleCode(revise), revise };
}

/** `left + right`, of which `. + right` can extend an accumulator in place. */
export function addition(left: Code, right: Code): Code {
  const code = operation(left, right, add);
  const { single } = right;
  if (left !== identity || !single) return code;
  return {
    ...code,
    revise(input, env, drafts) {
      const term = single(input, env);
      releaseIfHeld(drafts, term);
      return addToDraft(input, term, drafts);
    },
  };
}
