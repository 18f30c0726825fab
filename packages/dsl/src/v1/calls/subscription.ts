import { isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { orElse } from '../../formulas/failure.ts';
import type { Formula } from '../../program/formula.ts';
import { type CallTask, type ConsumeTask, implicitId, type TaskBase } from '../../program/task.ts';
import { type Context, onOtherData, withVariables } from '../context.ts';
import { compileResults } from '../data-flow.ts';
import { compileDuration } from '../formulas/duration.ts';
import { compileCondition } from '../formulas/expression.ts';
import { compileBody } from '../tasks/list.ts';
import { compileArguments, onInput } from './arguments.ts';

type OperationCompiler = (place: Place, context: Context) => Formula<JsonObject>;

/** No expression can name this variable. */
const subscriberInput = 'subscription:input';

/** Compiles an AsyncAPI call that subscribes. */
export function compileSubscription(
  task: Place,
  base: TaskBase,
  context: Context,
  compileOperation: OperationCompiler,
): ConsumeTask {
  if (context.privateInput) {
    const message = "A subscription keeps its input in the journal, so its 'input.from' cannot read secrets";
    task.at('input', 'from').error('reference', message, "Read them in its 'authentication'.");
  }
  const subscription = task.at('with', 'subscription');
  const foreach = subscription.at('foreach');
  const item = foreach.at('item').text ?? 'item';
  const index = foreach.at('at').text ?? 'index';
  const onMessages = onOtherData(context);
  const inside = withVariables(onMessages, item, index);
  const body = compileBody(foreach.at('do'), base, 'foreach', inside, compileResults(foreach, inside));
  const filter = subscription.at('filter').ifPresent((filter) => compileCondition(filter, onMessages));
  return {
    ...base,
    kind: 'consume',
    shares: { ...base.shares, input: subscriberInput },
    receive: compileReceive(task, base, context, compileOperation),
    // Anyone may publish anything, so a message that the filter cannot read is one that it does not want.
    accepts: filter ? orElse(filter, false) : () => true,
    foreach: { item, index, body },
    goesOn: compileLifetime(subscription.at('consume'), onMessages),
    duration: subscription.at('consume', 'for').ifPresent((duration) => compileDuration(duration, context)),
  };
}

function compileReceive(task: Place, owner: TaskBase, context: Context, compile: OperationCompiler): CallTask {
  const { name, source, definition } = owner;
  const operation = onInput(
    (_, scope) => scope.variable(subscriberInput) ?? null,
    compileArguments(task, context, (inside) => compile(task.at('with'), inside)),
  );
  const receive: CallTask = {
    id: implicitId(owner.id, 'receive'),
    name,
    source,
    definition,
    kind: 'call',
    protocol: 'asyncapi',
    arguments: (input, scope) => Object.assign({ receive: input }, operation(input, scope)),
    output: { formula: asDelivery },
  };
  context.tasks.set(receive.id, receive);
  return receive;
}

/** A mock knows nothing of cursors: each of its outputs is a message. */
function asDelivery(output: Json): Json {
  return isObject(output) && 'cursor' in output ? output : { cursor: null, message: output };
}

/** `while` is tested before each message, and `until` after each. */
function compileLifetime(consume: Place, context: Context): ConsumeTask['goesOn'] {
  const amount = consume.at('amount').value;
  if (typeof amount === 'number') return (outputs) => outputs.length < amount;
  if (consume.at('while').exists) return compileCondition(consume.at('while'), context);
  const until = compileCondition(consume.at('until'), context);
  return (outputs, scope) => outputs.length === 0 || !until(outputs, scope);
}
