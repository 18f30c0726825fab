import {
  ExpressionError,
  ExpressionSyntaxError,
  isJqName,
  isObject,
  type JqNode,
  type Json,
  parseJq,
} from '#expressions';

/** Nothing for what is not jq, which the compiler has reported. */
export function treeOf(source: string): JqNode | undefined {
  try {
    return parseJq(source);
  } catch (error) {
    if (error instanceof ExpressionSyntaxError || error instanceof ExpressionError) return undefined;
    throw error;
  }
}

export function enclosed(source: string): string {
  return source.includes('\n') ? `\${\n${source.replace(/^(?=.)/gm, '  ')}\n}` : `\${ ${source} }`;
}

/** The official schema wants most expressions on one line. Comments cannot stay there. */
export function oneLine(source: string): string {
  return source
    .replace(/"(?:[^"\\]|\\.)*"|(?:\s*#.*)?\s*\n\s*|\s*#.*$/g, (part) =>
      part.startsWith('"') ? part.replaceAll('\n', '\\n') : ' ',
    )
    .trim();
}

const terms = ['identity', 'literal', 'template', 'variable', 'group', 'array', 'object', 'index', 'slice', 'call'];

/** In parentheses, unless it can stand beside any operator as it is. */
export function term(source: string): string {
  return terms.includes(treeOf(source)?.kind ?? '') ? source : `(${source})`;
}

/** Joins conditions, with parentheses only around those that bind less tightly. */
export function joined(operator: 'and' | 'or', conditions: readonly string[]): string {
  const tighter = ['==', '!=', '<', '<=', '>', '>=', 'and', operator];
  const operand = (source: string): string => {
    const tree = treeOf(source);
    return tree?.kind === 'binary' && tighter.includes(tree.operator) ? source : term(source);
  };
  return conditions.length === 1 ? conditions.join('') : conditions.map(operand).join(` ${operator} `);
}

export function piped(left: string, right: string): string {
  if (left === '.' || right === '.') return left === '.' ? right : left;
  const isPath = /^[.$][\w.[\]]*$/.test(left) && /^(?:\.[A-Za-z_]\w*)+$/.test(right);
  return isPath ? left + right : `${left} | ${right}`;
}

/** The path that descends by these keys from the input, or from `root`. */
export function pathOf(keys: readonly (string | number)[], root = ''): string {
  const steps = keys.map((key) => (isJqName(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`));
  const path = root + steps.join('');
  return /^[.$]/.test(path) ? path : `.${path}`;
}

export function objectOf(fields: readonly (readonly [string, string])[]): string {
  const entries = fields.map(([key, value]) => `${isJqName(key) ? key : JSON.stringify(key)}: ${term(value)}`);
  return `{${entries.join(', ')}}`;
}

/** Data that DSL 1.0 will not evaluate. */
export function literal(value: Json): Json {
  if (typeof value === 'string') return /^\s*\$\{.*\}\s*$/s.test(value) ? enclosed(JSON.stringify(value)) : value;
  if (Array.isArray(value)) return value.map(literal);
  return isObject(value) ? Object.fromEntries(Object.entries(value).map(([key, one]) => [key, literal(one)])) : value;
}

/** The official schema takes only absolute URIs as constants, and any other reference as an expression. */
export function uriOrExpression(text: string): string {
  return /^[a-z][a-z\d+.-]*:\/\/[\w.~:/#@!&,;=%-]*$/i.test(text) ? text : enclosed(JSON.stringify(text));
}

/** The jq that gives what a template of DSL 1.0 does. */
export function jqOf(template: Json): string {
  if (Array.isArray(template)) return `[${template.map((item) => term(jqOf(item))).join(', ')}]`;
  if (isObject(template)) return objectOf(Object.entries(template).map(([key, field]) => [key, jqOf(field)]));
  const source = typeof template === 'string' ? /^\$\{(.*)\}$/s.exec(template)?.[1] : undefined;
  return source?.trim() ?? JSON.stringify(template);
}
