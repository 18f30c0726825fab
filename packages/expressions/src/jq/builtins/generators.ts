import { isTruthy, type Json } from '../../json.ts';
import {
  type Code,
  constant,
  type Emit,
  eachCombination,
  identity,
  routingCode,
  stoppable,
  streamCode,
} from '../compiler/code.ts';
import { conditional, empty, pipe, sequence } from '../compiler/flow.ts';
import { descent, indexing } from '../compiler/navigation.ts';
import { noteNumber, spend } from '../meter.ts';
import { handOver, raise } from '../signals.ts';
import { compare } from '../values/order.ts';
import type { Filters } from './kinds.ts';
import { select } from './types.ts';

function range(bounds: Code[], count: (bounds: Json[], emit: Emit) => void): Code {
  return streamCode((input, env, emit) => eachCombination(bounds, input, env, (values) => count(values, emit)));
}

function countUp([from, upto]: Json[], emit: Emit): void {
  if (typeof from !== 'number' || typeof upto !== 'number') raise('Range bounds must be numeric');
  for (let value = from; !(value >= upto); value++) {
    spend(1);
    emit(value);
  }
}

function countBy([from, upto, step]: Json[], emit: Emit): void {
  if (typeof from !== 'number' || typeof upto !== 'number' || typeof step !== 'number') handOver();
  const direction = compare(step, 0);
  for (let value = from; compare(value, upto) * direction < 0; value = noteNumber(value + step)) {
    spend(1);
    emit(value);
  }
}

function asCount(count: Json, complaint: string): number {
  if (compare(count, 0) < 0) raise(complaint);
  return typeof count === 'number' ? count : handOver();
}

function limit(counts: Code, source: Code): Code {
  return routingCode((run) => (input, place, env, emit) => {
    counts.stream(input, env, (count) => {
      let wanted = asCount(count, "limit doesn't support negative count");
      if (wanted === 0) return;
      stoppable((stop) =>
        run(source, input, place, env, (value, at) => {
          emit(value, at);
          if (--wanted <= 0) stop();
        }),
      );
    });
  });
}

function skip(counts: Code, source: Code, complaint: string): Code {
  return routingCode((run) => (input, place, env, emit) => {
    counts.stream(input, env, (count) => {
      let unwanted = asCount(count, complaint);
      run(source, input, place, env, (value, at) => {
        if (--unwanted < 0) emit(value, at);
      });
    });
  });
}

function first(source: Code): Code {
  return source.single ? source : limit(constant(1), source);
}

function nth(counts: Code, source: Code): Code {
  return routingCode((run) => (input, place, env, emit) => {
    counts.stream(input, env, (count) =>
      run(first(skip(constant(count), source, "nth doesn't support negative indices")), input, place, env, emit),
    );
  });
}

function last(source: Code): Code {
  return streamCode((input, env, emit) => {
    let latest: Json | undefined;
    source.stream(input, env, (value) => {
      latest = value;
    });
    if (latest !== undefined) emit(latest);
  });
}

/** A filter that refers to itself. */
function recursive(define: (self: Code) => Code): Code {
  const self = routingCode((run) => (input, place, env, emit) => {
    spend(1);
    run(body, input, place, env, emit);
  });
  const body = define(self);
  return body;
}

function recurse(children: Code): Code {
  return recursive((self) => sequence([identity, pipe(children, self)]));
}

/** With single-output operands this and `repeatWhile` are plain loops, which need no stack. */
function repeatUntil(condition: Code, step: Code): Code {
  const general = recursive((self) => conditional(condition, identity, pipe(step, self)));
  const [done, next] = [condition.single, step.single];
  if (!done || !next) return general;
  return streamCode((input, env, emit) => {
    let value = input;
    for (; !isTruthy(done(value, env)); value = next(value, env)) spend(1);
    emit(value);
  }, general.trace);
}

function repeatWhile(condition: Code, step: Code): Code {
  const general = recursive((self) => conditional(condition, sequence([identity, pipe(step, self)]), empty));
  const [holds, next] = [condition.single, step.single];
  if (!holds || !next) return general;
  return streamCode((input, env, emit) => {
    for (let value = input; isTruthy(holds(value, env)); value = next(value, env)) {
      spend(1);
      emit(value);
    }
  }, general.trace);
}

function repeat(source: Code): Code {
  return routingCode((run) => (input, place, env, emit) => {
    for (;;) {
      spend(1);
      run(source, input, place, env, emit);
    }
  });
}

export const generatorFilters: Filters = {
  'range/1': (upto) => range([constant(0), upto], countUp),
  'range/2': (...bounds) => range(bounds, countUp),
  'range/3': (...bounds) => range(bounds, countBy),
  'limit/2': limit,
  'skip/2': (counts, source) => skip(counts, source, "skip doesn't support negative count"),
  'first/0': () => indexing(identity, constant(0), false),
  'first/1': first,
  'last/0': () => indexing(identity, constant(-1), false),
  'last/1': last,
  'nth/1': (position) => indexing(identity, position, false),
  'nth/2': nth,
  'recurse/0': () => descent,
  'recurse/1': recurse,
  'recurse/2': (children, condition) => recurse(pipe(children, select(condition))),
  'until/2': repeatUntil,
  'while/2': repeatWhile,
  'repeat/1': repeat,
};
