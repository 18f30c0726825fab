import type { Place } from '../../document/place.ts';
import type { Flow } from '../../program/task.ts';
import { didYouMean, suggestAmong } from '../../suggestion.ts';
import type { Context } from '../context.ts';

const directives = ['continue', 'exit', 'end'];

export function compileFlow(place: Place, { siblings }: Context): Flow | undefined {
  const name = place.text;
  if (name === undefined || directives.includes(name)) return name;
  const target = siblings.get(name);
  if (target) return target.pointer;
  const candidates = [...siblings.keys(), ...directives];
  if (!isDeclaredAround(place, name)) {
    return place.error('reference', `Unknown task '${name}'`, suggestAmong(name, candidates));
  }
  const suggestion =
    didYouMean(name, candidates) ?? "Leave this list with 'exit', and put the 'then' on the task around it.";
  return place.error('reference', `'then' cannot reach '${name}', which is in another list or branch`, suggestion);
}

function isDeclaredAround({ parent }: Place, name: string): boolean {
  if (!parent) return false;
  const declares = parent.key !== 'switch' && parent.tree?.items?.some((item) => item.fields?.has(name));
  return declares || isDeclaredAround(parent, name);
}
