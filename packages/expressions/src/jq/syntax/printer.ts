import { infixes } from './parser.ts';
import type { JqBinding, JqEntry, JqNode, JqNodeOf, JqOperator, JqPattern, JqPatternEntry } from './tree.ts';

/** How tightly a form binds. The parser's operators lie between `operand` and `prefixed`. */
const ranks = { pipe: -3, comma: -2, clause: -1, operand: 0, prefixed: 100, term: 101 } as const;

/**
 * Writes a tree on one line. A parsed tree reads back as itself. One that was built by hand gains the parentheses that
 * it needs, and its spans are not looked at.
 */
export function printJq(node: JqNode): string {
  switch (node.kind) {
    case 'identity':
      return '.';
    case 'descend':
      return '..';
    case 'literal':
      return typeof node.value === 'number' ? printNumber(node.value) : JSON.stringify(node.value);
    case 'template':
      return `${node.format === undefined ? '' : `@${node.format} `}"${node.parts.map(printPart).join('')}"`;
    case 'format':
      return `@${node.name}`;
    case 'variable':
      return `$${node.name}`;
    case 'location':
      return '$__loc__';
    case 'group':
      return `(${printJq(node.body)})`;
    case 'array':
      return `[${printOptional(node.body)}]`;
    case 'object':
      return `{${node.entries.map(printEntry).join(', ')}}`;
    case 'index':
    case 'slice':
    case 'iterate':
      return printAccess(node) + (node.optional ? '?' : '');
    case 'negate':
      return `-${atLeast(ranks.prefixed, node.body)}`;
    case 'binary':
      return printBinary(node);
    case 'if':
      return `if ${printBranches(node)} end`;
    case 'try':
      return printTry(node);
    case 'bind':
      return `${printBinding(node)} | ${printJq(node.body)}`;
    case 'reduce':
      return `reduce ${printBinding(node)} ${printArguments([node.initial, node.update])}`;
    case 'foreach':
      return `foreach ${printBinding(node)} ${printArguments([node.initial, node.update, node.extract])}`;
    case 'label':
      return `label $${node.name} | ${printJq(node.body)}`;
    case 'break':
      return `break $${node.name}`;
    case 'def': {
      const parameters = node.parameters.map(({ name, byValue }) => (byValue ? `$${name}` : name)).join('; ');
      return `def ${node.name}${parameters && `(${parameters})`}: ${printJq(node.body)}; ${printJq(node.rest)}`;
    }
    case 'call':
      return node.name + (node.args.length > 0 ? printArguments(node.args) : '');
    case 'directive': {
      const words = [
        node.keyword,
        printOptional(node.path),
        node.alias && `as ${node.alias}`,
        printOptional(node.meta),
      ];
      return `${words.filter(Boolean).join(' ')}; ${printJq(node.rest)}`;
    }
  }
}

/** Whether a key can be written without quotes, after a dot or in an object. */
export function isJqName(key: string): boolean {
  return /^[a-z_]\w*$/i.test(key);
}

function rankOf(node: JqNode): number {
  switch (node.kind) {
    case 'binary':
      return operatorOf(node.operator).rank;
    case 'bind':
    case 'label':
    case 'def':
      return ranks.clause;
    case 'negate':
      return ranks.prefixed;
    case 'try':
      return isPostfix(node) ? ranks.term : ranks.prefixed;
    case 'literal':
      return typeof node.value === 'number' && node.value < 0 ? ranks.prefixed : ranks.term;
    default:
      return ranks.term;
  }
}

function operatorOf(operator: JqOperator): { rank: number; associates: 'left' | 'right' | 'never' } {
  if (operator === '|') return { rank: ranks.pipe, associates: 'right' };
  return infixes.get(operator) ?? { rank: ranks.comma, associates: 'left' };
}

function atLeast(rank: number, node: JqNode): string {
  return rankOf(node) < rank ? `(${printJq(node)})` : printJq(node);
}

function printBinary({ operator, left, right }: JqNodeOf<'binary'>): string {
  const { rank, associates } = operatorOf(operator);
  const before = endsInClause(left) ? `(${printJq(left)})` : atLeast(associates === 'left' ? rank : rank + 1, left);
  const after = atLeast(associates === 'right' ? rank : rank + 1, right);
  return operator === ',' ? `${before}, ${after}` : `${before} ${operator} ${after}`;
}

/** The body of a clause would take in whatever follows it. */
function endsInClause(node: JqNode): boolean {
  return node.kind === 'binary' && node.operator === ',' ? endsInClause(node.right) : rankOf(node) === ranks.clause;
}

/** A `?` directly after `.a` or `[]` would belong to that step alone. */
function isPostfix({ body, handler }: JqNodeOf<'try'>): boolean {
  return !handler && rankOf(body) === ranks.term && !('optional' in body && !body.optional);
}

function printTry(node: JqNodeOf<'try'>): string {
  const { body, handler } = node;
  if (isPostfix(node)) return `${printJq(body)}?`;
  if (!handler) return `try ${atLeast(ranks.prefixed, body)}`;
  const guarded = atLeast(takesCatch(body) ? ranks.term : ranks.prefixed, body);
  return `try ${guarded} catch ${atLeast(ranks.prefixed, handler)}`;
}

function takesCatch(node: JqNode): boolean {
  if (node.kind === 'negate') return takesCatch(node.body);
  return node.kind === 'try' && (node.handler ? takesCatch(node.handler) : !isPostfix(node));
}

function printAccess(node: JqNodeOf<'index' | 'slice' | 'iterate'>): string {
  const target = atLeast(ranks.term, node.target);
  if (node.kind === 'iterate') return `${target}[]`;
  if (node.kind === 'slice') return `${target}[${printOptional(node.from)}:${printOptional(node.to)}]`;
  const name = nameOf(node.key);
  const takesDot = node.target.kind !== 'descend' && node.target.kind !== 'literal';
  if (name === undefined || !takesDot) return `${target}[${printJq(node.key)}]`;
  return `${target === '.' ? '' : target}.${name}`;
}

function nameOf(key: JqNode): string | undefined {
  return key.kind === 'literal' && typeof key.value === 'string' && isJqName(key.value) ? key.value : undefined;
}

function printKey(key: JqNode): string {
  const isText = key.kind === 'template' || (key.kind === 'literal' && typeof key.value === 'string');
  return nameOf(key) ?? (isText || key.kind === 'group' ? printJq(key) : `(${printJq(key)})`);
}

function printEntry({ key, value }: JqEntry): string {
  const name = key.kind === 'variable' || key.kind === 'location' ? printJq(key) : printKey(key);
  return value ? `${name}: ${printStages(value)}` : name;
}

/** An object's value is a pipeline whose stages hold no bare comma or clause. */
function printStages(node: JqNode): string {
  if (node.kind !== 'binary' || node.operator !== '|') return atLeast(ranks.operand, node);
  return `${atLeast(ranks.operand, node.left)} | ${printStages(node.right)}`;
}

function printBranches({ condition, consequent, alternate }: JqNodeOf<'if'>): string {
  const first = `${printJq(condition)} then ${printJq(consequent)}`;
  if (!alternate) return first;
  return alternate.kind === 'if' ? `${first} elif ${printBranches(alternate)}` : `${first} else ${printJq(alternate)}`;
}

function printBinding({ source, patterns }: JqBinding): string {
  return `${atLeast(ranks.operand, source)} as ${patterns.map(printPattern).join(' ?// ')}`;
}

function printPattern(pattern: JqPattern): string {
  if (pattern.kind === 'variable') return `$${pattern.name}`;
  if (pattern.kind === 'array') return `[${pattern.items.map(printPattern).join(', ')}]`;
  return `{${pattern.entries.map(printPatternEntry).join(', ')}}`;
}

function printPatternEntry({ key, variable, pattern }: JqPatternEntry): string {
  const name = variable === undefined ? printKey(key) : `$${variable}`;
  return pattern ? `${name}: ${printPattern(pattern)}` : name;
}

function printArguments(args: readonly (JqNode | undefined)[]): string {
  return `(${args.flatMap((argument) => (argument ? [printJq(argument)] : [])).join('; ')})`;
}

function printOptional(node: JqNode | undefined): string {
  return node ? printJq(node) : '';
}

function printPart(part: string | JqNode): string {
  return typeof part === 'string' ? JSON.stringify(part).slice(1, -1) : `\\(${printJq(part)})`;
}

function printNumber(value: number): string {
  return Number.isNaN(value) ? 'nan' : String(value).replace('Infinity', '1e1000');
}
