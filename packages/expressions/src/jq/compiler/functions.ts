import { getField, type Json } from '../../json.ts';
import { builtins } from '../builtins/table.ts';
import { spend } from '../meter.ts';
import { handOver } from '../signals.ts';
import { signature } from '../syntax/signatures.ts';
import type { JqNodeOf } from '../syntax/tree.ts';
import {
  ancestor,
  type Code,
  type Env,
  eachCombination,
  routingCode,
  singlesOf,
  withArgument,
  withValue,
} from './code.ts';
import { compile } from './compile.ts';
import { type Context, type Definition, lookUp, withDefinition, withFrames } from './context.ts';

/** Every parameter is a filter, and one written `$name` is a variable as well. */
export function compileDefinition({ name, parameters, body, rest }: JqNodeOf<'def'>, context: Context): Code {
  const definition: Definition = { byValue: parameters.map(({ byValue }) => byValue), body: undefined };
  const outer = withDefinition(context, signature(name, parameters.length), definition);
  const filters = parameters.map((parameter) => signature(parameter.name, 0));
  const variables = parameters.filter(({ byValue }) => byValue).map((parameter) => `$${parameter.name}`);
  if (new Set(filters).size < filters.length) handOver();
  definition.body = compile(body, withFrames(outer, [...filters, ...variables]));
  return compile(rest, outer);
}

export function compileCall(call: JqNodeOf<'call'>, context: Context): Code {
  const key = signature(call.name, call.args.length);
  const args = call.args.map((arg) => compile(arg, context));
  const found = lookUp(context, key);
  if (!found) return (getField(builtins, key) ?? handOver())(...args);
  return found.definition ? callDefinition(found.definition, found.distance, args) : callArgument(found.distance);
}

function callArgument(distance: number): Code {
  return routingCode((run) => (input, place, env, emit) => {
    spend(1);
    const argument = ancestor(env, distance)?.argument ?? handOver();
    run(argument.code, input, place, argument.env, emit);
  });
}

function callDefinition(definition: Definition, distance: number, args: readonly Code[]): Code {
  const valueArgs = args.filter((_, position) => definition.byValue[position]);
  const enter = (caller: Env, values: readonly Json[]): Env => {
    spend(1);
    let env = ancestor(caller, distance);
    for (const arg of args) env = withArgument(env, arg, caller);
    for (const value of values) env = withValue(env, value);
    return env;
  };
  const singles = singlesOf(valueArgs);
  const single = definition.body?.single;
  return routingCode(
    (run) => (input, place, env, emit) => {
      const body = definition.body ?? handOver();
      if (valueArgs.length === 0) run(body, input, place, enter(env, []), emit);
      else eachCombination(valueArgs, input, env, (values) => run(body, input, place, enter(env, values), emit));
    },
    single &&
      singles &&
      ((input, env) =>
        single(
          input,
          enter(
            env,
            singles.map((arg) => arg(input, env)),
          ),
        )),
  );
}
