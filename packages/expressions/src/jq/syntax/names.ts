import { editDistance } from '../../edit-distance.ts';
import { ExpressionSyntaxError } from '../../errors.ts';
import { builtinSignatures, signature } from './signatures.ts';
import { type JqNode, type JqNodeOf, jqChildren, patternVariables } from './tree.ts';

/** Checks that every function and label exists, and gives the variables that the program leaves unbound. */
export function resolveNames(tree: JqNode): Set<string> {
  const free = new Set<string>();

  /** `visible` holds `$variable`, `*label` and `function/arity`. */
  function visit(node: JqNode, visible: readonly string[]): void {
    if (node.kind === 'variable' && !visible.includes(`$${node.name}`)) free.add(node.name);
    if (node.kind === 'call') checkCall(node, visible);
    if (node.kind === 'break' && !visible.includes(`*${node.name}`)) {
      const suggestion = `put \`label $${node.name} |\` before it`;
      throw new ExpressionSyntaxError(`there is no label $${node.name} to break to`, node.start, suggestion);
    }
    if (node.kind === 'directive') {
      const message = `\`${node.keyword}\` is not available: an expression cannot load modules`;
      throw new ExpressionSyntaxError(message, node.start, 'define the function in place, with `def`');
    }
    for (const child of jqChildren(node)) {
      const added = introduced(node, child);
      visit(child, added.length > 0 ? [...visible, ...added] : visible);
    }
  }

  visit(tree, ['$ENV']);
  return free;
}

/** The names that a node makes visible to one of its children. */
function introduced(node: JqNode, child: JqNode): string[] {
  switch (node.kind) {
    case 'label':
      return [`*${node.name}`];
    case 'def': {
      const parameters = child === node.body ? node.parameters : [];
      return [
        signature(node.name, node.parameters.length),
        ...parameters.map(({ name }) => signature(name, 0)),
        ...parameters.filter(({ byValue }) => byValue).map(({ name }) => `$${name}`),
      ];
    }
    case 'bind':
    case 'reduce':
    case 'foreach': {
      const inside = child.start >= (node.kind === 'bind' ? node.body : node.update).start;
      return inside ? patternVariables(node.patterns).map((name) => `$${name}`) : [];
    }
    default:
      return [];
  }
}

function checkCall(call: JqNodeOf<'call'>, visible: readonly string[]): void {
  const wanted = signature(call.name, call.args.length);
  if (builtinSignatures.has(wanted) || visible.includes(wanted)) return;
  const known = [...visible.filter((name) => name.includes('/')), ...builtinSignatures];
  throw new ExpressionSyntaxError(`${wanted} is not defined`, call.start, suggest(call, known));
}

function suggest({ name, args }: JqNodeOf<'call'>, known: readonly string[]): string | undefined {
  const otherArities = known.filter((other) => other.startsWith(`${name}/`));
  if (otherArities.length > 0) return `did you mean ${otherArities.join(' or ')}? Arguments are separated by \`;\``;
  let nearest = args.length === 0 ? `.${name}` : undefined;
  let least = Math.min(3, Math.floor(name.length / 3) + 1);
  for (const other of known) {
    const candidate = other.slice(0, other.indexOf('/'));
    if (Math.abs(candidate.length - name.length) >= least) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return nearest && `did you mean \`${nearest}\`?`;
}
