import { type JqNode, jqChildren } from '#expressions';
import { treeOf } from './jq-text.ts';

// What can be proved of a jq program from its text alone. Each test errs towards knowing nothing.

const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));
const tests = words('== != < <= > >= and or not any all has in IN test contains inside startswith endswith isempty');
const scalars = words(
  'length tostring tojson tonumber type join floor ceil round sqrt now todate ascii_downcase ascii_upcase',
);
const collections = words('del map map_values keys to_entries from_entries with_entries sort sort_by unique split');
const assignments = words('= += -= *= /= %=');

function nameOf(node: JqNode): string {
  return node.kind === 'call' ? node.name : node.kind === 'binary' ? node.operator : '';
}

/** The node that gives a program's outputs. */
function last(node: JqNode): JqNode {
  if (node.kind === 'group' || node.kind === 'bind') return last(node.body);
  return node.kind === 'binary' && node.operator === '|' ? last(node.right) : node;
}

function proves(test: (node: JqNode) => boolean): (source: string) => boolean {
  return (source) => {
    const tree = treeOf(source);
    return tree !== undefined && test(tree);
  };
}

function single(node: JqNode): boolean {
  const name = nameOf(node);
  if (node.kind === 'array' || name === '|=') return true;
  if (node.kind === 'call') return tests.has(name) || scalars.has(name) || collections.has(name) || name === 'add';
  if (node.kind === 'binary' && assignments.has(name)) return single(node.right);
  if (name === ',' || ('optional' in node && node.optional)) return false;
  const generates = ['iterate', 'descend', 'try', 'foreach', 'def', 'label', 'break'].includes(node.kind);
  return !generates && jqChildren(node).every(single);
}

function boolean(node: JqNode): boolean {
  const result = last(node);
  return tests.has(nameOf(result)) || (result.kind === 'literal' && typeof result.value === 'boolean');
}

/** The constant names by which a node descends from its input, if that is all it does. */
export function keysOf(node: JqNode | undefined): string[] | undefined {
  if (node?.kind === 'identity') return [];
  if (node?.kind !== 'index' || node.optional || node.key.kind !== 'literal') return undefined;
  return typeof node.key.value === 'string' ? keysOf(node.target)?.concat(node.key.value) : undefined;
}

/** It sets one place of its input to a scalar. */
function assignsScalar(node: JqNode): boolean {
  if (node.kind !== 'binary' || !assignments.has(node.operator)) return false;
  return node.operator !== '*=' && node.operator !== '/=' && Boolean(keysOf(node.left)?.length) && scalar(node.right);
}

function scalar(node: JqNode): boolean {
  if (node.kind === 'binary' && node.operator === '|' && node.left.kind === 'binary' && assignsScalar(node.left)) {
    if (JSON.stringify(keysOf(node.left.left)) === JSON.stringify(keysOf(node.right))) return true;
  }
  const result = last(node);
  if (result.kind === 'binary' && ['+', '-', '%'].includes(result.operator)) {
    return scalar(result.left) || scalar(result.right);
  }
  if (result.kind === 'literal') return result.value !== null;
  return result.kind === 'template' || result.kind === 'negate' || scalars.has(nameOf(result)) || boolean(result);
}

function update(node: JqNode): boolean {
  return node.kind === 'binary' && node.operator === '|'
    ? update(node.left) && update(node.right)
    : assignsScalar(node);
}

function record(node: JqNode): boolean {
  const result = last(node);
  return result.kind === 'object' && result.entries.every(({ value }) => value && (scalar(value) || record(value)));
}

function present(node: JqNode): boolean {
  const result = last(node);
  const name = nameOf(result);
  const builds = result.kind === 'object' || result.kind === 'array' || collections.has(name);
  return builds || assignments.has(name) || name === '|=' || scalar(node);
}

/** It has exactly one output. */
const isSingle = proves(single);
export const isBoolean = proves(boolean);
/** It never gives null. */
export const isPresent = proves(present);

/** A `scalar`; a `record`, which is an object that holds no array at any depth; or an `update` of scalars in its input. */
export type Shape = 'scalar' | 'record' | 'update';

export function shapeOf(source: string): Shape | undefined {
  const tree = treeOf(source);
  if (!tree || !single(tree)) return undefined;
  return scalar(tree) ? 'scalar' : record(tree) ? 'record' : update(tree) ? 'update' : undefined;
}

/** The paths by which a program reads its input. Nothing if it may read more than those. */
export function inputReads(node: JqNode): JqNode[] | undefined {
  if (keysOf(node)?.length) return [node];
  if (node.kind === 'binary' && node.operator === '|') return inputReads(node.left);
  const passesInput = ['literal', 'variable', 'template', 'group', 'array', 'negate', 'index', 'iterate', 'slice'];
  const isOperation =
    node.kind === 'binary' && !assignments.has(node.operator) && !/^(?:\||\/\/)=$/.test(node.operator);
  const isObject = node.kind === 'object' && node.entries.every(({ value }) => value);
  if (!passesInput.includes(node.kind) && !isOperation && !isObject) return undefined;
  const reads = jqChildren(node).map(inputReads);
  return reads.every((read) => read !== undefined) ? reads.flat() : undefined;
}

/** Gives the one value that a workflow takes from a program: null for no output, and an array for several. */
export function collected(source: string): string {
  return isSingle(source) ? source : `[${source}] | if length > 1 then . else .[0] end`;
}
