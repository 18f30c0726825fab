import { isTruthy } from '../../json.ts';
import { formatter } from '../builtins/formats.ts';
import { noteNumber } from '../meter.ts';
import { handOver } from '../signals.ts';
import type { JqNode, JqNodeOf, JqOperator } from '../syntax/tree.ts';
import { negate, operations } from '../values/arithmetic.ts';
import { addition, assign, update } from './assignment.ts';
import { compileBind, compileBreak, compileLabel, compileVariable } from './bindings.ts';
import { applied, type Code, constant, identity, singleCode } from './code.ts';
import { arrayOf, compileObject, compileTemplate, operation } from './construction.ts';
import { type Context, withFrames } from './context.ts';
import { alternative, attempt, conditional, empty, pipe, sequence } from './flow.ts';
import { compileFold } from './folds.ts';
import { compileCall, compileDefinition } from './functions.ts';
import { descent, field, indexing, iteration } from './navigation.ts';

/** Compiles a checked tree whose free `variables` will be the outermost frames, or throws `HandOver`. */
export function compileTree(tree: JqNode, variables: readonly string[], variablesKeepPaths: boolean): Code {
  const keys = variables.map((name) => `$${name}`);
  return compile(tree, withFrames({ names: undefined, depth: 0, variablesKeepPaths }, keys));
}

export function compile(node: JqNode, context: Context): Code {
  const operand = (child: JqNode | undefined, absent = identity): Code => (child ? compile(child, context) : absent);
  switch (node.kind) {
    case 'identity':
      return identity;
    case 'descend':
      return descent;
    case 'literal':
      return node.value === Infinity ? singleCode(() => noteNumber(Infinity)) : constant(node.value);
    case 'template':
      return compileTemplate(node, context);
    case 'format':
      return singleCode(formatter(node.name));
    case 'variable':
      return compileVariable(node, context);
    case 'location':
      return constant({ file: '<top-level>', line: node.line });
    case 'group':
      return operand(node.body);
    case 'array':
      return arrayOf(node.body ? commaOperands(node.body).map((item) => operand(item)) : []);
    case 'object':
      return compileObject(node, context);
    case 'index':
      return compileIndex(node, context);
    case 'slice': {
      const bounds = [operand(node.from, constant(null)), operand(node.to, constant(null))];
      return indexing(
        operand(node.target),
        applied(bounds, (_, start, end) => ({ start, end })),
        node.optional,
      );
    }
    case 'iterate':
      return pipe(operand(node.target), iteration(node.optional));
    case 'negate':
      return pipe(operand(node.body), singleCode(negate));
    case 'binary':
      if (node.operator === ',') return sequence(commaOperands(node).map((item) => operand(item)));
      return combine(node.operator, operand(node.left), operand(node.right));
    case 'if':
      return conditional(operand(node.condition), operand(node.consequent), operand(node.alternate));
    case 'try':
      return attempt(operand(node.body), operand(node.handler, empty));
    case 'bind':
      return compileBind(node, context);
    case 'reduce':
    case 'foreach':
      return compileFold(node, context);
    case 'label':
      return compileLabel(node, context);
    case 'break':
      return compileBreak(node, context);
    case 'def':
      return compileDefinition(node, context);
    case 'call':
      return compileCall(node, context);
    case 'directive':
      return handOver();
  }
}

function compileIndex({ target, key, optional }: JqNodeOf<'index'>, context: Context): Code {
  const container = compile(target, context);
  if (!optional && key.kind === 'literal' && typeof key.value === 'string') return field(container, key.value);
  return indexing(container, compile(key, context), optional);
}

function commaOperands(node: JqNode): JqNode[] {
  const operands: JqNode[] = [];
  let rest = node;
  for (; rest.kind === 'binary' && rest.operator === ','; rest = rest.left) operands.push(rest.right);
  return [rest, ...operands.reverse()];
}

function combine(operator: Exclude<JqOperator, ','>, left: Code, right: Code): Code {
  switch (operator) {
    case '|':
      return pipe(left, right);
    case '//':
      return alternative(left, right);
    case 'and':
      return conditional(left, pipe(right, singleCode(isTruthy)), constant(false));
    case 'or':
      return conditional(left, constant(true), pipe(right, singleCode(isTruthy)));
    case '+':
      return addition(left, right);
    case '|=':
      return update(left, right);
    case '=':
      return assign(left, right, (_, value) => value);
    case '//=':
      return assign(left, right, (old, value) => (isTruthy(old) ? old : value));
    case '+=':
      return assign(left, right, operations['+']);
    case '-=':
      return assign(left, right, operations['-']);
    case '*=':
      return assign(left, right, operations['*']);
    case '/=':
      return assign(left, right, operations['/']);
    case '%=':
      return assign(left, right, operations['%']);
    default:
      return operation(left, right, operations[operator]);
  }
}
