import { Place } from '../document/place.ts';
import { childPointer } from '../document/tree.ts';
import type { TaskId } from '../program/task.ts';
import { checkStructure } from '../structure.ts';
import { pinFunction } from './catalogs.ts';
import { type Context, standardVariables } from './context.ts';
import { ExternalText } from './external-text.ts';
import { task } from './model/task.ts';
import { upgradeFunction } from './older-spellings.ts';
import { compileTask } from './tasks/task.ts';

/** A reusable task: one of `use.functions`, or one in a document of its own. */
export interface Callee {
  readonly id: TaskId;
  /** Hands over its definition, and the context in which to compile that. */
  open<Result>(use: (definition: Place, context: Context) => Result): Result | undefined;
}

/** A function sees nothing of the task that calls it. */
function isolated(context: Context): Context {
  return {
    ...context,
    variables: standardVariables,
    computed: new Map(),
    siblings: new Map(),
    listen: undefined,
    onSecretRead: undefined,
    privateInput: undefined,
  };
}

export function declaredFunction(definition: Place, context: Context): Callee {
  return { id: definition.pointer, open: (use) => use(definition, isolated(context)) };
}

/** It is compiled as if it stood in a `use` that holds nothing else, so the workflow's secrets are out of its reach. */
export function externalFunction(callee: Place, context: Context): Callee | undefined {
  const pinned = pinFunction(callee, context);
  if (!pinned) return undefined;
  const name = context.base === undefined ? (callee.text ?? '') : pinned.uri;
  return {
    id: childPointer('/use/functions', name),
    open: (use) =>
      new ExternalText(pinned, callee, context).read(({ report, tree }) => {
        const components = new Place(report, undefined).at('use');
        const definition = new Place(report, tree && upgradeFunction(tree, report), components.at('functions'), name);
        const pending = new Set(context.functions.keys());
        const result = use(definition, { ...isolated(context), components, base: pinned.uri, loose: false });
        // The functions that it calls report their faults through it, so they cannot wait until later.
        compileScheduled(context, pending);
        checkStructure(definition, task);
        return result;
      }),
  };
}

/** Has a function compiled, once, by `compileScheduled`. */
export function schedule({ id, open }: Callee, { functions }: Context): void {
  if (!functions.has(id)) functions.set(id, () => open(compileTask));
}

/** Also compiles the functions that these call. */
export function compileScheduled({ functions }: Context, except?: ReadonlySet<TaskId>): void {
  for (const [id, compile] of functions) {
    if (except?.has(id)) continue;
    functions.set(id, undefined);
    compile?.();
  }
}
