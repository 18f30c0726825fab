/** A stretch of source text, in UTF-16 units. `end` is exclusive. */
export interface JqSpan {
  readonly start: number;
  readonly end: number;
}

export type JqArithmetic = '+' | '-' | '*' | '/' | '%';
export type JqComparison = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type JqAssignment = '=' | '|=' | '//=' | `${JqArithmetic}=`;
export type JqOperator = '|' | ',' | '//' | 'and' | 'or' | JqArithmetic | JqComparison | JqAssignment;

/** In `{a}` and `{$a}` there is no value, and the key is a literal or a variable. */
export interface JqEntry extends JqSpan {
  readonly key: JqNode;
  readonly value: JqNode | undefined;
}

/** In `{$a}` and `{$a: [$b]}` the key is the literal `"a"`, and `variable` is `a`. */
export interface JqPatternEntry extends JqSpan {
  readonly key: JqNode;
  readonly variable: string | undefined;
  readonly pattern: JqPattern | undefined;
}

export type JqPattern = JqSpan &
  (
    | { readonly kind: 'variable'; readonly name: string }
    | { readonly kind: 'array'; readonly items: readonly JqPattern[] }
    | { readonly kind: 'object'; readonly entries: readonly JqPatternEntry[] }
  );

/** `byValue` marks `$name`, as opposed to a filter parameter. */
export interface JqParameter extends JqSpan {
  readonly name: string;
  readonly byValue: boolean;
}

/** `source as pattern ?// pattern`. */
export interface JqBinding {
  readonly source: JqNode;
  readonly patterns: readonly JqPattern[];
}

export type JqForm = Readonly<
  | { kind: 'identity' }
  | { kind: 'descend' }
  | { kind: 'literal'; value: null | boolean | number | string }
  | { kind: 'template'; format: string | undefined; parts: readonly (string | JqNode)[] }
  | { kind: 'format'; name: string }
  | { kind: 'variable'; name: string }
  | { kind: 'location'; line: number }
  | { kind: 'group'; body: JqNode }
  | { kind: 'array'; body: JqNode | undefined }
  | { kind: 'object'; entries: readonly JqEntry[] }
  | { kind: 'index'; target: JqNode; key: JqNode; optional: boolean }
  | { kind: 'slice'; target: JqNode; from: JqNode | undefined; to: JqNode | undefined; optional: boolean }
  | { kind: 'iterate'; target: JqNode; optional: boolean }
  | { kind: 'negate'; body: JqNode }
  | { kind: 'binary'; operator: JqOperator; left: JqNode; right: JqNode }
  | { kind: 'if'; condition: JqNode; consequent: JqNode; alternate: JqNode | undefined }
  | { kind: 'try'; body: JqNode; handler: JqNode | undefined }
  | ({ kind: 'bind'; body: JqNode } & JqBinding)
  | ({ kind: 'reduce'; initial: JqNode; update: JqNode } & JqBinding)
  | ({ kind: 'foreach'; initial: JqNode; update: JqNode; extract: JqNode | undefined } & JqBinding)
  | { kind: 'label'; name: string; body: JqNode }
  | { kind: 'break'; name: string }
  | { kind: 'def'; name: string; parameters: readonly JqParameter[]; body: JqNode; rest: JqNode }
  | { kind: 'call'; name: string; args: readonly JqNode[] }
  | {
      kind: 'directive';
      keyword: string;
      path: JqNode | undefined;
      alias: string | undefined;
      meta: JqNode | undefined;
      rest: JqNode;
    }
>;

/**
 * A jq syntax tree. Parentheses are kept as `group`, `elif` is a nested `if`, `f?` is a `try` with no handler,
 * and the target of a leading `.a` is an `identity` of no width.
 */
export type JqNode = JqSpan & JqForm;

export type JqNodeOf<Kind extends JqNode['kind']> = Extract<JqNode, { kind: Kind }>;

/** The variables that patterns bind, in source order. */
export function patternVariables(patterns: readonly JqPattern[]): string[] {
  return patterns.flatMap((pattern) => {
    if (pattern.kind === 'variable') return [pattern.name];
    if (pattern.kind === 'array') return patternVariables(pattern.items);
    return pattern.entries.flatMap((entry) => [
      ...(entry.variable === undefined ? [] : [entry.variable]),
      ...(entry.pattern ? patternVariables([entry.pattern]) : []),
    ]);
  });
}

function patternKeys(patterns: readonly JqPattern[]): JqNode[] {
  return patterns.flatMap((pattern) => {
    if (pattern.kind === 'variable') return [];
    if (pattern.kind === 'array') return patternKeys(pattern.items);
    return pattern.entries.flatMap((entry) => [entry.key, ...(entry.pattern ? patternKeys([entry.pattern]) : [])]);
  });
}

/** The nodes directly inside a node, in source order. */
export function jqChildren(node: JqNode): JqNode[] {
  return slots(node).filter((slot) => typeof slot === 'object');
}

function slots(node: JqNode): readonly (JqNode | string | undefined)[] {
  switch (node.kind) {
    case 'identity':
    case 'descend':
    case 'literal':
    case 'format':
    case 'variable':
    case 'location':
    case 'break':
      return [];
    case 'group':
    case 'array':
    case 'negate':
    case 'label':
      return [node.body];
    case 'template':
      return node.parts;
    case 'object':
      return node.entries.flatMap((entry) => [entry.key, entry.value]);
    case 'index':
      return [node.target, node.key];
    case 'slice':
      return [node.target, node.from, node.to];
    case 'iterate':
      return [node.target];
    case 'binary':
      return [node.left, node.right];
    case 'if':
      return [node.condition, node.consequent, node.alternate];
    case 'try':
      return [node.body, node.handler];
    case 'bind':
      return [node.source, ...patternKeys(node.patterns), node.body];
    case 'reduce':
      return [node.source, ...patternKeys(node.patterns), node.initial, node.update];
    case 'foreach':
      return [node.source, ...patternKeys(node.patterns), node.initial, node.update, node.extract];
    case 'def':
      return [node.body, node.rest];
    case 'call':
      return node.args;
    case 'directive':
      return [node.path, node.meta, node.rest];
  }
}
