import type { JqNode, JqNodeOf } from '#expressions';
import { remove } from '../tracking/changes.ts';
import { listOf, nothing, other, type Shape, union } from '../tracking/shapes.ts';
import { consume, follow, test } from './jq.ts';
import { type JqScope, spotOf } from './jq-scope.ts';
import { constantKey, hasSite } from './jq-sites.ts';

interface Call {
  readonly node: JqNodeOf<'call'>;
  readonly input: Shape;
  readonly scope: JqScope;
  /** The last argument, which for most functions is the filter. */
  readonly filter: JqNode;
}

type Rule = (call: Call) => Shape;

function itemsOf({ node, input, scope }: Call): Shape {
  return scope.tracker.part(input, spotOf(node, scope), `\`${node.name}\` on an object`);
}

function touching({ node, input, scope }: Call): Shape {
  scope.tracker.touch(input, spotOf(node, scope));
  return input;
}

function observing({ node, input, scope }: Call, shape = input): Shape {
  return scope.tracker.observe(shape, spotOf(node, scope), `\`${node.name}\``);
}

function keyed(call: Call): Shape {
  const items = itemsOf(call);
  consume(call.filter, items, call.scope, 'This order');
  return items;
}

/** The arguments are followed on the input, which is not otherwise looked at. */
function ofArguments({ node, input, scope }: Call): Shape {
  return union(other, ...node.args.map((argument) => consume(argument, input, scope, `\`${node.name}\``)));
}

function someOutputs({ node, input, scope, filter }: Call): Shape {
  for (const count of node.args.slice(0, -1)) consume(count, input, scope);
  return follow(filter, input, scope);
}

function measuring(call: Call): Shape {
  const objects = call.input.filter((value) => !call.scope.tracker.isArray(value));
  touching(call);
  return observing(
    call,
    objects.flatMap((value) => (value.kind === 'built' ? value.rest : [value])),
  );
}

function mapping(call: Call): Shape {
  return listOf(follow(call.filter, itemsOf(call), call.scope));
}

function selecting({ input, scope, filter }: Call): Shape {
  const targets = follow(filter, input, { ...scope, writing: true });
  return remove(scope.tracker, input, targets, spotOf(filter, scope));
}

function has(call: Call): Shape {
  const { node, input, scope, filter } = call;
  const key = constantKey(filter);
  if (key === undefined) return union(ofArguments(call), measuring(call));
  scope.tracker.touch(scope.tracker.field(input, key, hasSite(scope.note, node, filter)), spotOf(filter, scope));
  return other;
}

/** The arguments run on values that are not followed, such as each entry or descendant. They stay as they are. */
function opaque(call: Call): Shape {
  for (const argument of call.node.args) consume(argument, other, call.scope);
  return observing(call);
}

function passing({ input, scope, filter }: Call): Shape {
  test(filter, input, scope);
  return input;
}

function classifying(call: Call): Shape {
  touching(call);
  return other;
}

function raising(call: Call): Shape {
  ofArguments(call);
  return [];
}

const rules: readonly (readonly [signatures: string, rule: Rule])[] = [
  ['empty/0 halt/0', () => []],
  ['now/0 env/0 input/0 inputs/0 infinite/0 nan/0 builtins/0 input_line_number/0', () => other],
  ['range/1 range/2 range/3 pow/2 atan2/2 fmin/2 fmax/2 fmod/2 isempty/1 add/1 IN/2', ofArguments],
  ['error/1', raising],
  ['select/1', passing],
  ['values/0 objects/0 arrays/0 iterables/0 reverse/0 debug/0', touching],
  ['not/0 type/0 nulls/0 booleans/0 numbers/0 strings/0 scalars/0', classifying],
  ['length/0 keys/0 keys_unsorted/0', measuring],
  ['has/1', has],
  ['first/0 last/0', (call) => union(itemsOf(call), nothing)],
  ['first/1 last/1 limit/2 skip/2 nth/2', someOutputs],
  ['map/1', mapping],
  [
    'map_values/1',
    (call) =>
      call.input.every((value) => call.scope.tracker.isArray(value)) ? mapping(call) : observing(call, mapping(call)),
  ],
  ['sort_by/1 unique_by/1', (call) => listOf(keyed(call))],
  ['group_by/1', (call) => listOf(listOf(keyed(call)))],
  ['min_by/1 max_by/1', (call) => union(keyed(call), nothing)],
  ['any/1 all/1', (call) => test(call.filter, itemsOf(call), call.scope)],
  [
    'any/2 all/2',
    ({ node, input, scope, filter }) => test(filter, follow(node.args[0] ?? filter, input, scope), scope),
  ],
  ['INDEX/1', (call) => observing(call, keyed(call))],
  ['del/1 pick/1', selecting],
  ['with_entries/1 walk/1 recurse/1 recurse/2 paths/1 path/1 until/2 while/2 repeat/1', opaque],
  ['INDEX/2 JOIN/2 JOIN/3 JOIN/4 truncate_stream/1 sub/2 sub/3 gsub/2 gsub/3', opaque],
];

const bySignature = new Map(rules.flatMap(([names, rule]) => names.split(' ').map((name) => [name, rule] as const)));

/** A function with no rule of its own is taken to use the whole of its input and of its arguments. */
export function followBuiltin(node: JqNodeOf<'call'>, input: Shape, scope: JqScope): Shape {
  const call = { node, input, scope, filter: node.args.at(-1) ?? node };
  const rule = bySignature.get(`${node.name}/${node.args.length}`);
  return rule ? rule(call) : union(observing(call), ofArguments(call));
}
