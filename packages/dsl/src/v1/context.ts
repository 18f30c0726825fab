import { tooLarge } from '../document/guards.ts';
import type { Place } from '../document/place.ts';
import type { Resources } from '../pinning/resources.ts';
import type { Formula } from '../program/formula.ts';
import type { Task } from '../program/task.ts';
import type { DocumentLimits } from '../source.ts';
import { didYouMean } from '../suggestion.ts';
import type { Extension } from './extensions/declarations.ts';

/** What the compiler knows at one point of a definition. */
export interface Context {
  /** The workflow's `use`. */
  readonly components: Place;
  readonly loose: boolean;
  readonly hasFunction: (name: string) => boolean;
  /** Gathers every task that is compiled. */
  readonly tasks: Map<string, Task>;
  /** The functions that are called, by pointer, each with the way to compile it until that is done. */
  readonly functions: Map<string, (() => void) | undefined>;
  readonly extensions: readonly Extension[];
  /** The components that are referred to, by pointer, and the size of all the copies that this has compiled. */
  readonly references: { readonly pointers: Set<string>; copiedBytes: number };
  readonly limits: DocumentLimits;
  /** Unknown in a component that nothing refers to, since it would see those of the task that did. */
  readonly variables: ReadonlySet<string> | 'unknown';
  /** Variables that the kernel does not hold. Each is computed when an expression reads it. */
  readonly computed: ReadonlyMap<string, Formula>;
  /** Present only where the result of an expression goes to a connector, and never to the journal. */
  readonly onSecretRead?: (() => void) | undefined;
  /** The task's `input.from`, if it reads a secret. It is then part of the call's arguments. */
  readonly privateInput?: Formula | undefined;
  readonly resources: Resources;
  /** The URI of the document being compiled, if it is not the definition itself. */
  readonly base?: string;
  /** The tasks that `then` can name, by name. */
  readonly siblings: ReadonlyMap<string, Place>;
  /** The listen task whose untransformed output, always an array, is the data here. */
  readonly listen?: string | undefined;
}

/** `$output` is not among them: only `output` and `export` have it. */
export const standardVariables: ReadonlySet<string> = new Set(['context', 'input', 'task', 'workflow', 'runtime']);

export function withVariables(context: Context, ...names: string[]): Context {
  return context.variables === 'unknown'
    ? context
    : { ...context, variables: new Set([...context.variables, ...names]) };
}

export function readingSecrets(context: Context, onSecretRead: () => void = () => undefined): Context {
  return { ...context, onSecretRead };
}

export function withComputed(context: Context, name: string, value: Formula): Context {
  return { ...context, computed: new Map([...context.computed, [name, value]]) };
}

/** For expressions whose `.` is something else than the data so far. */
export function onOtherData(context: Context): Context {
  return { ...context, listen: undefined };
}

const componentNames = {
  authentications: 'authentication',
  errors: 'error',
  functions: 'function',
  retries: 'retry policy',
  timeouts: 'timeout',
} as const;

export type ComponentKind = keyof typeof componentNames;

/** The component that a place names, or the place itself if it holds one inline. */
export function resolve(place: Place, kind: ComponentKind, context: Context, others: string[] = []): Place | undefined {
  const name = place.text;
  if (name === undefined) return place.exists ? place : undefined;
  const declared = context.components.at(kind);
  const component = declared.at(name);
  if (component.exists) {
    context.references.pointers.add(component.pointer);
    if (kind !== 'functions') countCopy(component, place, context);
    return component;
  }
  const names = [...others, ...(declared.tree?.fields?.keys() ?? [])];
  const suggestion = didYouMean(name, names) ?? `Define it under use.${kind}.`;
  return place.error('reference', `Unknown ${componentNames[kind]} '${name}'`, suggestion);
}

/** A reference is compiled as a copy of its component, so it counts towards the size limit as an alias does. */
function countCopy(component: Place, reference: Place, { references, limits }: Context): void {
  references.copiedBytes += JSON.stringify(component.value).length;
  if (references.copiedBytes <= limits.documentBytes) return;
  const finding = tooLarge(limits, "With its references to 'use' expanded, the document");
  reference.report.abort(finding, reference.tree?.start ?? 0, reference.pointer);
}
