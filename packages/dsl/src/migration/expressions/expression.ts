import { ExpressionSyntaxError, type JqNode, jqChildren, patternVariables } from '#expressions';
import type { Place } from '../../document/place.ts';
import { expandFunctions, withoutWrapper } from '../../v0/expressions/source.ts';
import { type Context, whole } from '../context.ts';
import { collected, inputReads, isBoolean, isPresent, keysOf } from './analysis.ts';
import { literal, oneLine, pathOf, piped, term, treeOf } from './jq-text.ts';
import { conditionAsJq, valueAsJq } from './jsonpath.ts';

interface Edit {
  readonly node: JqNode;
  readonly text: string;
}

/** A field that is always an expression, as jq for DSL 1.0. */
export function expressionAt(place: Place, context: Context): string {
  return translate(withoutWrapper(place.text ?? '', context), place, context);
}

/** One expression of the text at a place. If it cannot be read, the compiler has said so. */
export function translate(source: string, place: Place, context: Context, fromJsonPath = valueAsJq): string {
  try {
    const expanded = expandFunctions(source, context);
    const program = context.dialect.name === 'jq' ? oneLine(expanded) : fromJsonPath(expanded);
    if (context.dialect.name !== 'jq') {
      context.findings.noteOnce(
        place,
        'JSONPath is now jq, in which a field of a scalar or an array is an error instead of null',
      );
    }
    return withVariables(withParameter(program, context), place, context);
  } catch (error) {
    if (error instanceof ExpressionSyntaxError) return source;
    throw error;
  }
}

export function conditionAt(place: Place, context: Context): string {
  if (typeof place.value === 'boolean') return String(place.value);
  const test = translate(withoutWrapper(place.text ?? '', context), place, context, conditionAsJq);
  if (context.profile === 'spec' || context.dialect.name !== 'jq' || isBoolean(test)) return test;
  return `${collected(test)} | IN(true, "true") or (type == "number" and . == floor and . != 0)`;
}

/** A state's filter, which leaves the data as it is when it selects nothing. Nothing if it changes nothing. */
export function stateFilterAt(place: Place, context: Context): string | undefined {
  const filter = place.exists ? collected(expressionAt(place, context)) : '.';
  if (filter === '.') return undefined;
  if (isPresent(filter)) return filter;
  if (keysOf(treeOf(filter))) return `if ${filter} == null then . else ${filter} end`;
  return `${term(filter)} as $selected | if $selected == null then . else $selected end`;
}

/** The name of a foreach parameter as a jq variable that hides none of DSL 1.0. */
export function variableFor(item: string): string {
  const name = item.replace(/\W/g, '_').replace(/^(?=\d)/, '_');
  return /^(?:context|input|output|task|workflow|runtime|secrets|authorization|error|index)$/.test(name)
    ? `${name}Item`
    : name;
}

function edited(source: string, edits: readonly Edit[]): string {
  return edits
    .toSorted((a, b) => b.node.start - a.node.start)
    .reduce((text, edit) => text.slice(0, edit.node.start) + edit.text + text.slice(edit.node.end), source);
}

/** Reads a foreach parameter from its variable, where the source reads it from the data. */
function withParameter(source: string, { item, iteration }: Context): string {
  const tree = treeOf(source);
  if (!tree || !iteration || item === undefined) return source;
  const reads = inputReads(tree);
  if (!reads) iteration.readsData = true;
  const edits = (reads ?? []).flatMap((node) => {
    const [first, ...rest] = keysOf(node) ?? [];
    return first === item ? [{ node, text: pathOf(rest, `$${/^\w+$/.test(item) ? item : variableFor(item)}`) }] : [];
  });
  return edited(source, edits);
}

/** The variable that a node descends from by constant names, and those names. */
function chainOf(node: JqNode): string[] | undefined {
  if (node.kind === 'variable') return [node.name];
  if (node.kind !== 'index' || node.optional || node.key.kind !== 'literal') return undefined;
  return typeof node.key.value === 'string' ? chainOf(node.target)?.concat(node.key.value) : undefined;
}

/** The variables that a program binds, wherever in it. */
function boundIn(node: JqNode): string[] {
  const inside = jqChildren(node).flatMap(boundIn);
  if ('patterns' in node) return [...patternVariables(node.patterns), ...inside];
  const parameters = node.kind === 'def' ? node.parameters : [];
  return [...parameters.filter(({ byValue }) => byValue).map(({ name }) => name), ...inside];
}

/** Replaces the variables of the language, and leaves jq's own. */
function withVariables(source: string, place: Place, context: Context): string {
  const tree = source.includes('$') ? treeOf(source) : undefined;
  if (!tree) return source;
  const own = new Set(['ENV', ...boundIn(tree)]);
  const within = (node: JqNode): Edit[] => {
    const [name, ...keys] = chainOf(node) ?? [];
    if (name === undefined) return jqChildren(node).flatMap(within);
    const text = own.has(name) ? undefined : variable(name, keys, place, context);
    if (text === undefined) return [];
    // `{$a}` is short for `{a: $a}`.
    return [{ node, text: isShorthand(node, tree) ? `${name}: ${text}` : text }];
  };
  return edited(source, within(tree));
}

function isShorthand(node: JqNode, tree: JqNode): boolean {
  if (tree.kind === 'object' && tree.entries.some(({ key, value }) => key === node && !value)) return true;
  return jqChildren(tree).some((child) => isShorthand(node, child));
}

function variable(name: string, keys: string[], place: Place, context: Context): string | undefined {
  const { findings, definition } = context;
  if (/^SECRETS?$/.test(name) && !/\/(?:arguments|properties|metadata|headers|cookies)(?:\/|$)/.test(place.pointer)) {
    const message = 'Only a call may read a secret in DSL 1.0, so it is null here';
    findings.unsupported(place, message, 'Read it in the arguments of the call that needs it.');
    return 'null';
  }
  switch (name) {
    case context.item:
      return pathOf(keys, `$${variableFor(name)}`);
    case 'CONST':
      context.memory.constants = literal(whole(definition.at('constants'), context) ?? {});
      return pathOf(keys, '$context.constants');
    case 'SECRETS':
      return pathOf(keys, '$secrets');
    case 'SECRET':
      context.secrets.add(keys.join('.'));
      findings.note(place, `This now reads the secret '${keys.join('.')}', which must be set under that name`);
      return pathOf([keys.join('.')], '$secrets');
    case 'stateData':
      if (context.filtered) findings.differs(place, "$stateData is now the data that 'fromStateData' selects");
      return pathOf(keys, '$input');
    case 'WORKFLOW':
      return workflowField(keys, place, context);
    default:
      if (context.item !== undefined && name === variableFor(context.item)) return undefined;
      findings.unsupported(
        place,
        `$${name} would come from the foreach state of a calling workflow, and a subflow now gets only its input`,
        `Pass it in the caller's run.workflow.input, and read it here as .${name}.`,
      );
      return pathOf([name, ...keys], '$workflow.input');
  }
}

function workflowField([field = '', ...keys]: string[], place: Place, context: Context): string {
  const { workflow, definition, startState } = context;
  const fields = new Map([
    ['id', JSON.stringify(workflow.name)],
    ['name', JSON.stringify(definition.at('name').text ?? workflow.name)],
    ['version', JSON.stringify(workflow.version)],
    ['instanceId', '$workflow.id'],
    ['input', startState?.at('type').text === 'event' ? '$workflow.input[0].data' : '$workflow.input'],
  ]);
  const found = fields.get(field);
  if (found) return term(piped(found, pathOf(keys)));
  context.findings.unsupported(place, `DSL 1.0 has nothing like $WORKFLOW${field && `.${field}`}, so it is null here`);
  return 'null';
}
