import { type JqBinding, type JqNode, type JqNodeOf, type JqPattern, patternVariables } from '#expressions';
import { assign, merge } from '../tracking/changes.ts';
import { listOf, nothing, objectOf, other, type Shape, type Source, soleInput, union } from '../tracking/shapes.ts';
import { followBuiltin } from './jq-builtins.ts';
import { binding, detourTo, type JqFunction, type JqScope, spotOf } from './jq-scope.ts';
import { chainOf, constantKey, indexSite, patternSite, replacing, shorthandSite, withValue } from './jq-sites.ts';

/** Runs a jq tree on the shape of its input, and gives the shape of its outputs. */
export function follow(node: JqNode, input: Shape, scope: JqScope): Shape {
  const { tracker } = scope;
  const spot = spotOf(node, scope);
  tracker.spend();
  switch (node.kind) {
    case 'identity':
      return input;
    case 'descend':
      return tracker.observe(input, spot, '`..`');
    case 'format':
      return tracker.observe(input, spot, `\`@${node.name}\``);
    case 'literal':
      return node.value === null ? nothing : other;
    case 'location':
    case 'directive':
      return other;
    case 'break':
      return [];
    case 'template':
      for (const part of node.parts) if (typeof part !== 'string') consume(part, input, scope, 'This text');
      return other;
    case 'variable':
      return scope.variables.get(node.name) ?? other;
    case 'group':
    case 'label':
      return follow(node.body, input, scope);
    case 'negate':
      return consume(node.body, input, scope);
    case 'array':
      return listOf(node.body ? follow(node.body, input, scope) : []);
    case 'object':
      return followObject(node, input, scope);
    case 'index':
      return followIndex(node, input, scope);
    case 'slice':
      for (const bound of [node.from, node.to]) if (bound) consume(bound, input, scope);
      return follow(node.target, input, scope);
    case 'iterate':
      return tracker.part(follow(node.target, input, scope), spot, '`[]` on an object');
    case 'binary':
      return followBinary(node, input, scope);
    case 'if':
      test(node.condition, input, scope);
      return union(
        follow(node.consequent, input, scope),
        node.alternate ? follow(node.alternate, input, scope) : input,
      );
    case 'try':
      return union(follow(node.body, input, scope), node.handler ? follow(node.handler, other, scope) : []);
    case 'bind':
      return follow(node.body, input, bound(node, input, scope));
    case 'reduce':
    case 'foreach': {
      const inside = bound(node, input, scope);
      const initial = follow(node.initial, input, scope);
      const state = tracker.converge(initial, spot, (current) => follow(node.update, current, inside));
      return node.kind === 'foreach' && node.extract ? follow(node.extract, state, inside) : state;
    }
    case 'def':
      return follow(node.rest, input, defining(node, scope));
    case 'call': {
      const defined = scope.functions.get(`${node.name}/${node.args.length}`);
      return defined ? defined(input, node.args, scope) : followBuiltin(node, input, scope);
    }
  }
}

/** Follows an expression whose whole value is used. */
export function consume(node: JqNode, input: Shape, scope: JqScope, doing = 'This'): Shape {
  return scope.tracker.observe(follow(node, input, { ...scope, writing: false }), spotOf(node, scope), doing);
}

/** Follows a condition. */
export function test(node: JqNode, input: Shape, scope: JqScope): Shape {
  scope.tracker.touch(follow(node, input, { ...scope, writing: false }), spotOf(node, scope));
  return other;
}

function followIndex(node: JqNodeOf<'index'>, input: Shape, scope: JqScope): Shape {
  const { tracker, note, writing } = scope;
  const target = follow(node.target, input, scope);
  const key = constantKey(node.key);
  if (key === undefined) {
    consume(node.key, input, scope);
    return union(
      tracker.part(target, spotOf(node.key, scope), 'A computed key'),
      ...(soleInput(target) ? [] : [nothing]),
    );
  }
  const { root, keys } = chainOf(node);
  const isPlain = (root.kind === 'identity' || root.kind === 'variable') && soleInput(target);
  const detour = (field: Source): ReturnType<typeof detourTo> =>
    detourTo(field, keys.length, input, scope, (path) => replacing(note, node, path + (node.optional ? '?' : '')));
  return tracker.field(target, key, indexSite(note, node), { writing, detour: isPlain ? detour : undefined });
}

function followObject({ entries }: JqNodeOf<'object'>, input: Shape, scope: JqScope): Shape {
  const { tracker, note } = scope;
  const fields: [string, Shape][] = [];
  let rest = nothing;
  for (const { key, value } of entries) {
    const name = constantKey(key);
    if (name !== undefined && value) fields.push([name, follow(value, input, scope)]);
    else if (key.kind === 'variable' && !value) fields.push([key.name, follow(key, input, scope)]);
    else if (name !== undefined) {
      const detour = (field: Source): ReturnType<typeof detourTo> =>
        soleInput(input) && detourTo(field, 1, input, scope, (path) => withValue(note, key, path));
      fields.push([name, tracker.field(input, name, shorthandSite(note, key), { detour })]);
    } else {
      rest = consume(key, input, scope);
      if (value) consume(value, input, scope, 'A value under a computed key');
      else if (key.kind === 'template') tracker.observe(input, spotOf(key, scope), 'A computed key');
    }
  }
  return objectOf(fields, rest);
}

function followBinary(node: JqNodeOf<'binary'>, input: Shape, scope: JqScope): Shape {
  const { operator, left, right } = node;
  const { tracker } = scope;
  switch (operator) {
    case '|':
      return follow(right, follow(left, input, scope), scope);
    case ',':
      return union(follow(left, input, scope), follow(right, input, scope));
    case 'and':
    case 'or':
      return union(test(left, input, scope), test(right, input, scope));
    case '==':
    case '!=': {
      const use = left.kind === 'literal' || right.kind === 'literal' ? test : consume;
      return union(use(left, input, scope), use(right, input, scope));
    }
    case '=':
    case '|=':
    case '+=':
    case '-=':
    case '*=':
    case '/=':
    case '%=':
    case '//=': {
      const targets = follow(left, input, { ...scope, writing: true });
      const given = follow(right, operator === '|=' ? targets : input, scope);
      const replaces = operator === '=' || operator === '|=';
      const value = replaces ? given : combine(operator.slice(0, -1), targets, given, node, scope);
      const { root, keys } = chainOf(left);
      const spot = spotOf(node, scope);
      return assign(tracker, input, { targets, keys: root.kind === 'identity' ? keys : undefined, value, spot });
    }
    default:
      return combine(operator, follow(left, input, scope), follow(right, input, scope), node, scope);
  }
}

function combine(operator: string, left: Shape, right: Shape, node: JqNodeOf<'binary'>, scope: JqScope): Shape {
  const { tracker } = scope;
  const spot = spotOf(node.right, scope);
  if (operator === '+' || operator === '*') return merge(tracker, left, right, spot, operator === '*');
  if (operator !== '//') return tracker.observe([...left, ...right], spot, `\`${operator}\``);
  tracker.touch(left, spotOf(node, scope));
  return union(left, right);
}

function bound({ source, patterns }: JqBinding, input: Shape, scope: JqScope): JqScope {
  const value = follow(source, input, scope);
  const variables = new Map(patternVariables(patterns).map((name) => [name, patterns.length > 1 ? nothing : []]));
  const add = (name: string, shape: Shape): unknown => variables.set(name, union(variables.get(name) ?? [], shape));

  function destructure(pattern: JqPattern, shape: Shape): void {
    const { tracker, note } = scope;
    if (pattern.kind === 'variable') add(pattern.name, shape);
    else if (pattern.kind === 'array') {
      for (const item of pattern.items) destructure(item, tracker.part(shape, spotOf(item, scope), 'This pattern'));
    } else {
      for (const entry of pattern.entries) {
        const key = constantKey(entry.key);
        if (key === undefined) consume(entry.key, shape, binding(scope, variables));
        const field =
          key === undefined
            ? tracker.part(shape, spotOf(entry, scope), 'A computed key')
            : tracker.field(shape, key, patternSite(note, entry));
        if (entry.variable !== undefined) add(entry.variable, field);
        if (entry.pattern) destructure(entry.pattern, field);
      }
    }
  }

  for (const pattern of patterns) destructure(pattern, value);
  return binding(scope, variables);
}

/** A function's body is followed at each call. What it passes to itself is given up. */
function defining({ name, parameters, body }: JqNodeOf<'def'>, outer: JqScope): JqScope {
  let depth = 0;
  const call: JqFunction = (given, args, caller) => {
    const recurs = depth > 0;
    const lose = (shape: Shape): Shape =>
      recurs ? outer.tracker.observe(shape, spotOf(body, outer), `The recursive \`${name}\``) : shape;
    const input = lose(given);
    if (depth > 1) return union(other, ...args.map((argument) => consume(argument, other, caller)));
    const functions = new Map(scope.functions);
    const variables = new Map(scope.variables);
    parameters.forEach((parameter, index) => {
      const run: JqFunction = (value, _, { writing }) =>
        lose(follow(args[index] ?? body, value, { ...caller, writing }));
      functions.set(`${parameter.name}/0`, run);
      if (parameter.byValue) variables.set(parameter.name, run(input, [], caller));
    });
    depth++;
    const result = follow(body, input, { ...scope, functions, variables, writing: caller.writing });
    depth--;
    return lose(result);
  };
  const scope: JqScope = { ...outer, functions: new Map([...outer.functions, [`${name}/${parameters.length}`, call]]) };
  return scope;
}
