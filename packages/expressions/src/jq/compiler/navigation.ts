import { isObject, type Json } from '../../json.ts';
import { spend } from '../meter.ts';
import { Raised } from '../signals.ts';
import { index, itemsOf, keysOf } from '../values/access.ts';
import {
  type Code,
  constant,
  type Emit,
  type EmitPlaced,
  eitherCode,
  identity,
  type Place,
  type Single,
  streamCode,
} from './code.ts';

/** `target[key]`. With `optional`, a key that does not fit gives no output; errors of the operands still count. */
export function indexing(target: Code, key: Code, optional: boolean): Code {
  const [container, selector] = [target.single, key.single];
  const read = optional ? indexIfPossible : index;
  const single: Single | undefined =
    container &&
    selector &&
    ((input, env) => {
      const name = selector(input, env);
      return index(container(input, env), name);
    });
  return eitherCode(
    optional ? undefined : single,
    (input, env, emit) =>
      key.stream(input, env, (name) =>
        target.stream(input, env, (parent) => {
          const value = read(parent, name);
          if (value !== undefined) emit(value);
        }),
      ),
    (input, place, env, emit) =>
      key.stream(input, env, (name) =>
        target.trace(input, place, env, (parent, at) => {
          const value = read(parent, name);
          if (value !== undefined) emit(value, { parent: at, key: name });
        }),
      ),
  );
}

/** `target.name`, the commonest filter of all. It skips the own-key check where no prototype has the name. */
export function field(target: Code, name: string): Code {
  const general = indexing(target, constant(name), false);
  const container = target.single;
  if (!container || name in Object.prototype) return general;
  const read = (parent: Json): Json => (isObject(parent) ? (parent[name] ?? null) : index(parent, name));
  return eitherCode(
    target === identity ? read : (input, env) => read(container(input, env)),
    general.stream,
    general.trace,
  );
}

function indexIfPossible(target: Json, key: Json): Json | undefined {
  try {
    return index(target, key);
  } catch (error) {
    if (error instanceof Raised) return undefined;
    throw error;
  }
}

export function isContainer(value: Json): boolean {
  return typeof value === 'object' && value !== null;
}

function emitItems(container: Json, emit: Emit): void {
  for (const item of itemsOf(container)) {
    spend(1);
    emit(item);
  }
}

function traceItems(container: Json, place: Place, emit: EmitPlaced): void {
  const items = itemsOf(container);
  keysOf(container).forEach((key, position) => {
    spend(1);
    emit(items[position] ?? null, { parent: place, key });
  });
}

/** `.[]`, or `.[]?`. */
export function iteration(optional: boolean): Code {
  return streamCode(
    (input, _, emit) => {
      if (!optional || isContainer(input)) emitItems(input, emit);
    },
    (input, place, _, emit) => {
      if (!optional || isContainer(input)) traceItems(input, place, emit);
    },
  );
}

/** `..` */
export const descent = streamCode(
  (input, _, emit) => {
    const visit: Emit = (value) => {
      emit(value);
      if (isContainer(value)) emitItems(value, visit);
    };
    visit(input);
  },
  (input, place, _, emit) => {
    const visit: EmitPlaced = (value, at) => {
      emit(value, at);
      if (isContainer(value)) traceItems(value, at, visit);
    };
    visit(input, place);
  },
);
