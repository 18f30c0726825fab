import { Scanner } from './scanner.ts';
import { isKeyword, readPatterns, readTerm } from './terms.ts';
import type { JqNode, JqOperator, JqParameter } from './tree.ts';

interface Level {
  readonly operators: readonly JqOperator[];
  readonly associates: 'left' | 'right' | 'never';
}

/** The operators that bind tighter than `,`, loosest first. */
const levels: readonly Level[] = [
  { operators: ['//'], associates: 'right' },
  { operators: ['=', '|=', '+=', '-=', '*=', '/=', '%=', '//='], associates: 'never' },
  { operators: ['or'], associates: 'left' },
  { operators: ['and'], associates: 'left' },
  { operators: ['==', '!=', '<', '<=', '>', '>='], associates: 'never' },
  { operators: ['+', '-'], associates: 'left' },
  { operators: ['*', '/', '%'], associates: 'left' },
];
export const infixes = new Map<string, { operator: JqOperator; rank: number; associates: Level['associates'] }>(
  levels.flatMap(({ operators, associates }, rank) =>
    operators.map((operator) => [operator, { operator, rank, associates }] as const),
  ),
);

/** Parses a jq 1.8 program. Names are not looked up. */
export function parseJq(source: string): JqNode {
  const scanner = new Scanner(source);
  const tree = readProgram(scanner);
  if (scanner.token.kind !== 'end') throw scanner.unexpected('an operator or the end of the expression');
  return tree;
}

function readProgram(scanner: Scanner): JqNode {
  const { text: keyword, start } = scanner.token;
  if (!['module', 'import', 'include'].includes(keyword)) return readQuery(scanner);
  scanner.next();
  const path = keyword === 'module' ? undefined : readTerm(scanner);
  let alias: string | undefined;
  if (keyword === 'import') {
    scanner.expect('as');
    alias = scanner.token.kind === 'variable' ? scanner.next().text : readName(scanner);
  }
  const meta = path && scanner.at(';') ? undefined : readQuery(scanner);
  scanner.expect(';');
  const rest = scanner.nested(() => readProgram(scanner));
  return scanner.spanned(start, { kind: 'directive', keyword, path, alias, meta, rest });
}

/** A whole query: pipes, commas, bindings and definitions. */
export function readQuery(scanner: Scanner): JqNode {
  return readPipeline(scanner, () =>
    scanner.separated(',', () => readClause(scanner)).reduce((left, right) => binary(',', left, right)),
  );
}

export function readPipeline(scanner: Scanner, readStage: () => JqNode): JqNode {
  return scanner.separated('|', readStage).reduceRight((right, left) => binary('|', left, right));
}

function readClause(scanner: Scanner): JqNode {
  const { start } = scanner.token;
  if (scanner.accept('def')) return scanner.nested(() => readDefinition(scanner, start));
  if (scanner.accept('label')) {
    const name = scanner.variable();
    return scanner.spanned(start, { kind: 'label', name, body: readBody(scanner) });
  }
  const source = readExpression(scanner);
  if (!scanner.at('as')) return source;
  const patterns = readPatterns(scanner);
  return scanner.spanned(start, { kind: 'bind', source, patterns, body: readBody(scanner) });
}

function readBody(scanner: Scanner): JqNode {
  scanner.expect('|');
  return scanner.nested(() => readQuery(scanner));
}

function readDefinition(scanner: Scanner, start: number): JqNode {
  const name = readName(scanner);
  let parameters: JqParameter[] = [];
  if (scanner.accept('(')) {
    parameters = scanner.separated(';', () => readParameter(scanner));
    scanner.expect(')');
  }
  scanner.expect(':');
  const body = readQuery(scanner);
  scanner.expect(';');
  return scanner.spanned(start, { kind: 'def', name, parameters, body, rest: readQuery(scanner) });
}

function readParameter(scanner: Scanner): JqParameter {
  const { start, kind } = scanner.token;
  const byValue = kind === 'variable';
  return scanner.spanned(start, { name: byValue ? scanner.variable() : readName(scanner), byValue });
}

function readName(scanner: Scanner): string {
  if (scanner.token.kind !== 'word' || isKeyword(scanner.token.text)) throw scanner.unexpected('a name');
  return scanner.next().text;
}

/** Terms joined by the operators of `levels`, from `lowest` up. */
export function readExpression(scanner: Scanner, lowest = 0): JqNode {
  let left = readTerm(scanner);
  for (;;) {
    const infix = infixes.get(scanner.token.text);
    if (!infix || infix.rank < lowest) return left;
    scanner.next();
    const rank = infix.associates === 'right' ? infix.rank : infix.rank + 1;
    const right = scanner.nested(() => readExpression(scanner, rank));
    left = binary(infix.operator, left, right);
    if (infix.associates === 'never' && infixes.get(scanner.token.text)?.rank === infix.rank) {
      throw scanner.unexpected(`the end of the \`${infix.operator}\``, 'these operators do not chain: add parentheses');
    }
  }
}

function binary(operator: JqOperator, left: JqNode, right: JqNode): JqNode {
  return { kind: 'binary', operator, left, right, start: left.start, end: right.end };
}
