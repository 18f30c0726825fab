import { parseJsonPath, pathKeys } from '#expressions';
import { joined, pathOf, piped, term } from './jq-text.ts';

type Path = ReturnType<typeof parseJsonPath>['path'];
type PathStep = Path['steps'][number];
type Test = Extract<PathStep, { kind: 'filter' }>['test'];
type Operand = Extract<Test, { kind: 'exists' }>['operand'];

const size = 'if type == "array" or type == "object" or type == "string" then length else null end';
const statistic = (formula: string): string => `[arrays[] | numbers] | if . == [] then null else ${formula} end`;

const functions: Readonly<Record<string, string>> = {
  length: size,
  size,
  keys: '(objects | keys_unsorted) // null',
  first: 'if type == "array" then first else null end',
  last: 'if type == "array" then last else null end',
  min: statistic('min'),
  max: statistic('max'),
  sum: statistic('add'),
  avg: statistic('add / length'),
  stddev: statistic('[(map(. * .) | add / length) - pow(add / length; 2), 0] | max | sqrt'),
};

/** The jq that gives what a JSONPath does. Throws an `ExpressionSyntaxError`. */
export function valueAsJq(source: string): string {
  return rooted(jqFor(parseJsonPath(source).path, false));
}

/** The jq that gives the list of a JSONPath's matches. */
export function matchesAsJq(source: string): string {
  const { path } = parseJsonPath(source);
  return rooted(`[${path.call ? jqFor(path, false) : matches(path, false)}]`);
}

/** The jq that holds if a JSONPath selects something. */
export function conditionAsJq(source: string): string {
  const { path } = parseJsonPath(source);
  if (path.call || pathKeys(path)) return rooted(`${jqFor(path, false)} | . and . != []`);
  const last = path.steps.at(-1);
  if (last?.kind !== 'filter' || last.deep) return rooted(`${jqFor(path, false)} != []`);
  const owner = { ...path, steps: path.steps.slice(0, -1) };
  if (owner.steps.length === 0 && owner.root === '$')
    return rooted(holds(last.test).replace(/\(try (\.\w+) catch null\)/g, '$1'));
  const owners = pathKeys(owner) ? jqFor(owner, false) : matches(owner, false);
  return rooted(`any(${owners} | arrays[], objects; ${holds(last.test)})`);
}

function rooted(program: string): string {
  return program.includes('$root') ? `. as $root | ${program}` : program;
}

function startOf({ root }: Path, inFilter: boolean): string {
  if (root === '$') return inFilter ? '$root' : '';
  return root === '@' ? '' : `$${root}`;
}

function jqFor(path: Path, inFilter: boolean): string {
  const keys = pathKeys(path);
  const place = keys && pathOf(keys, startOf(path, inFilter));
  // A filter meets items of any type, in which a field is then simply missing.
  const value =
    place && inFilter && keys.length > 0 ? `(try ${place} catch null)` : (place ?? `[${matches(path, inFilter)}]`);
  return piped(value, functions[path.call ?? ''] ?? '.');
}

function matches(path: Path, inFilter: boolean): string {
  // A missing field has no children either, so names that lead to a wildcard or a filter need no test.
  const first = path.steps.findIndex((step) => !pathKeys({ root: '$', steps: [step] }));
  const leading = Math.max(0, first);
  const start = pathOf(pathKeys({ root: '$', steps: path.steps.slice(0, leading) }) ?? [], startOf(path, inFilter));
  return path.steps.slice(leading).map(selected).reduce(piped, start);
}

function selected(step: PathStep): string {
  const scan = step.deep ? '.. | ' : '';
  switch (step.kind) {
    case 'all':
      return `${scan}.[]?`;
    case 'filter':
      return `${step.deep ? '.. | objects' : '(arrays[], objects)'} | select(${holds(step.test)})`;
    case 'slice': {
      const items = step.step === 1 ? '[]' : ` | .[range(0; length; ${step.step})]`;
      return `${scan}arrays[${step.from ?? 0}:${step.to ?? ''}]${items}`;
    }
    case 'keys': {
      const children = step.keys.map((key) =>
        typeof key === 'string'
          ? `objects | select(has(${JSON.stringify(key)})) | ${pathOf([key])}`
          : `arrays | select(length > ${key < 0 ? -key - 1 : key}) | .[${key}]`,
      );
      return scan + (children.length === 1 ? children.join('') : `(${children.map(term).join(', ')})`);
    }
  }
}

function operandOf(operand: Operand): string {
  if ('path' in operand) return term(jqFor(operand.path, true));
  return 'value' in operand ? JSON.stringify(operand.value) : 'null';
}

function holds(test: Test): string {
  switch (test.kind) {
    case 'and':
    case 'or':
      return joined(test.kind, [holds(test.left), holds(test.right)]);
    case 'not':
      return `${term(holds(test.test))} | not`;
    case 'exists':
      return 'path' in test.operand ? `[${matches(test.operand.path, true)}] != []` : 'false';
    case 'compare':
      return compared(operandOf(test.left), test.operator, test.right);
  }
}

/** In JSONPath a number equals the text that spells it. */
const equal =
  'def equal($a; $b): $a == $b or (([$a, $b | type] | sort) == ["number", "string"] and ' +
  '(try (($a | tonumber) == ($b | tonumber)) catch false)); ' +
  'def among($list): . as $item | any($list | arrays[]; equal(.; $item));';

const comparisons: Readonly<Record<string, string>> = {
  '==': 'equal($left; $right)',
  '!=': 'equal($left; $right) | not',
  in: '$left | among($right)',
  nin: '$left | among($right) | not',
  subsetof: '$left | type == "array" and all(among($right))',
  anyof: '$left | type == "array" and any(among($right))',
  noneof: '$left | type == "array" and (any(among($right)) | not)',
  contains: 'if $left | type == "string" then $left | contains($right | tostring) else $right | among($left) end',
  size: `($left | ${size}) == $right`,
  empty: `(($left | ${size}) == 0) == $right`,
};

function compared(left: string, operator: string, operand: Operand): string {
  if ('pattern' in operand) {
    const { source, flags } = operand.pattern;
    return `${left} | type == "string" and test(${JSON.stringify((flags && `(?${flags})`) + source)})`;
  }
  const right = operandOf(operand);
  const constant = 'value' in operand ? operand.value : undefined;
  const isOrder = /^[<>]/.test(operator);
  if (isOrder && (typeof constant === 'number' || typeof constant === 'string')) {
    return `${left} | type == "${typeof constant}" and . ${operator} ${right}`;
  }
  if (/^[=!]=$/.test(operator) && constant !== undefined) {
    if (typeof constant === 'number') return `(${left} | tonumber? // .) ${operator} ${right}`;
    if (typeof constant !== 'string' || Number.isNaN(Number(constant))) return `${left} ${operator} ${right}`;
  }
  const ordered = `([$left, $right | type] | unique | IN(["number"], ["string"])) and $left ${operator} $right`;
  const comparison = comparisons[operator] ?? ordered;
  const definitions = /equal|among/.test(comparison) ? `${equal} ` : '';
  return `${definitions}${left} as $left | ${right} as $right | ${comparison}`;
}
