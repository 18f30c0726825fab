import { compileJq, compileJqPath, isTruthy, type JqNode, type Json, jqChildren, parseJq } from '#expressions';
import type { Profile } from '../context.ts';
import type { Dialect, Reads } from './dialect.ts';

/** The constant keys by which a node descends from the variable, if that is all it does. */
function chainFrom(variable: string, node: JqNode): string[] | undefined {
  if (node.kind === 'variable') return node.name === variable ? [] : undefined;
  if (node.kind !== 'index' || node.key.kind !== 'literal' || typeof node.key.value !== 'string') return undefined;
  return chainFrom(variable, node.target)?.concat(node.key.value);
}

function readsOf(source: string): Reads {
  return (variable) => {
    const within = (node: JqNode): string[][] => {
      const chain = chainFrom(variable, node);
      return chain ? [chain] : jqChildren(node).flatMap(within);
    };
    return within(parseJq(source));
  };
}

function holdsInSonataFlow(value: Json): boolean {
  return value === true || value === 'true' || (Number.isInteger(value) && value !== 0);
}

export function jq(profile: Profile): Dialect {
  return {
    name: 'jq',
    parse: (source) => ({ ...compileJq(source), reads: readsOf(source) }),
    parseTarget: (source) => ({ ...compileJqPath(source), reads: readsOf(source) }),
    holds: profile === 'sonataflow' ? holdsInSonataFlow : isTruthy,
  };
}
