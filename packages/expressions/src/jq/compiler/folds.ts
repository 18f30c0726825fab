import type { Json } from '../../json.ts';
import { spend } from '../meter.ts';
import { handOver } from '../signals.ts';
import type { JqNodeOf } from '../syntax/tree.ts';
import type { Drafts } from '../values/drafts.ts';
import { type Code, type Env, eitherCode, identity, streamCode } from './code.ts';
import { compile } from './compile.ts';
import type { Context } from './context.ts';
import { compileBinder, withoutRetry } from './patterns.ts';

/** After the first start value, jq runs the source of a fold on null. That is left to jq-wasm. */
function eachStart(initial: Code, input: Json, env: Env, visit: (start: Json) => void): void {
  let starts = 0;
  initial.stream(input, env, (start) => (starts++ === 0 ? visit(start) : handOver()));
}

export function compileFold(node: JqNodeOf<'reduce' | 'foreach'>, context: Context): Code {
  const source = compile(node.source, context);
  const initial = compile(node.initial, context);
  const { inner, bind, within } = compileBinder(node.patterns, context);
  const update = compile(node.update, inner);
  const { revise } = update;

  const fold = (start: Json, input: Json, env: Env, visit?: (state: Json, env: Env) => void): Json => {
    let state = start;
    if (revise && bind && !visit) {
      const drafts: Drafts = new Set();
      source.stream(input, env, (item) => {
        state = revise(state, bind(item, env), drafts);
      });
      return state;
    }
    const step = (bound: Env): void => {
      spend(1);
      const previous = state;
      state = null;
      update.stream(previous, bound, (next) => {
        state = next;
        visit?.(next, bound);
      });
    };
    source.stream(input, env, (item) => within(item, env, step));
    return state;
  };

  if (node.kind === 'foreach') {
    const extract = node.extract ? compile(node.extract, inner) : identity;
    return streamCode((input, env, emit) => {
      const deliver = bind ? emit : withoutRetry(emit);
      eachStart(initial, input, env, (start) =>
        fold(start, input, env, (state, bound) => extract.stream(state, bound, deliver)),
      );
    });
  }
  const { single } = initial;
  return eitherCode(single && ((input, env) => fold(single(input, env), input, env)), (input, env, emit) =>
    eachStart(initial, input, env, (start) => emit(fold(start, input, env))),
  );
}
