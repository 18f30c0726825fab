import { isTruthy, type Json } from '../../json.ts';
import { spend } from '../meter.ts';
import { Break, handOver, Raised } from '../signals.ts';
import { type Code, eitherCode, identity, routingCode, streamCode } from './code.ts';

export const empty = streamCode(
  () => {},
  () => {},
);

export function pipe(left: Code, right: Code): Code {
  if (left === identity) return right;
  if (right === identity) return left;
  const [first, second] = [left.single, right.single];
  const code = eitherCode(
    first && second && ((input, env) => second(first(input, env), env)),
    first
      ? (input, env, emit) => right.stream(first(input, env), env, emit)
      : (input, env, emit) => left.stream(input, env, (value) => right.stream(value, env, emit)),
    (input, place, env, emit) => left.trace(input, place, env, (value, at) => right.trace(value, at, env, emit)),
  );
  const [before, after] = [left.revise, right.revise];
  return {
    ...code,
    revise: before && after && ((input, env, drafts) => after(before(input, env, drafts), env, drafts)),
  };
}

export function sequence(operands: readonly Code[]): Code {
  return streamCode(
    (input, env, emit) => {
      spend(operands.length);
      for (const operand of operands) operand.stream(input, env, emit);
    },
    (input, place, env, emit) => {
      spend(operands.length);
      for (const operand of operands) operand.trace(input, place, env, emit);
    },
  );
}

export function conditional(condition: Code, consequent: Code, alternate: Code): Code {
  const [test, yes, no] = [condition.single, consequent.single, alternate.single];
  const branch = (verdict: Json): Code => (isTruthy(verdict) ? consequent : alternate);
  const code = eitherCode(
    test && yes && no && ((input, env) => (isTruthy(test(input, env)) ? yes(input, env) : no(input, env))),
    test
      ? (input, env, emit) => branch(test(input, env)).stream(input, env, emit)
      : (input, env, emit) => condition.stream(input, env, (verdict) => branch(verdict).stream(input, env, emit)),
    (input, place, env, emit) =>
      condition.stream(input, env, (verdict) => branch(verdict).trace(input, place, env, emit)),
  );
  const [reviseYes, reviseNo] = [consequent.revise, alternate.revise];
  if (!test || !reviseYes || !reviseNo) return code;
  return {
    ...code,
    revise: (input, env, drafts) => (isTruthy(test(input, env)) ? reviseYes : reviseNo)(input, env, drafts),
  };
}

/** `left // right`. */
export function alternative(left: Code, right: Code): Code {
  const [preferred, fallback] = [left.single, right.single];
  return routingCode(
    (run) => (input, place, env, emit) => {
      let found = false;
      run(left, input, place, env, (value, at) => {
        if (!isTruthy(value)) return;
        found = true;
        emit(value, at);
      });
      if (!found) run(right, input, place, env, emit);
    },
    preferred &&
      fallback &&
      ((input, env) => {
        const value = preferred(input, env);
        return isTruthy(value) ? value : fallback(input, env);
      }),
  );
}

/** `try body catch handler`. An error raised by whatever consumes the body's outputs is not the body's. */
export function attempt(body: Code, handler: Code): Code {
  const [risky, recover] = [body.single, handler.single];
  // What a handler makes of an error is no part of the input, so it has no path.
  const unplaced = handler === empty ? empty : streamCode(handler.stream);
  return routingCode(
    (run) => (input, place, env, emit) => {
      let downstream = false;
      try {
        run(body, input, place, env, (value, at) => {
          downstream = true;
          emit(value, at);
          downstream = false;
        });
      } catch (error) {
        if (downstream || !(error instanceof Raised)) throw error;
        // A handler would see the number that jq gave the label.
        if (error instanceof Break && handler !== empty) handOver();
        run(unplaced, error.value, place, env, emit);
      }
    },
    risky &&
      recover &&
      ((input, env) => {
        try {
          return risky(input, env);
        } catch (error) {
          if (!(error instanceof Raised)) throw error;
          return error instanceof Break ? handOver() : recover(error.value, env);
        }
      }),
  );
}
