import type { Place } from '../document/place.ts';
import { compileAuthentication } from './authentication.ts';
import { protocols } from './calls/protocols.ts';
import { type Context, readingSecrets } from './context.ts';
import { compileTimeout } from './formulas/duration.ts';
import { compileScheduled, declaredFunction, schedule } from './functions.ts';
import { compileError } from './tasks/raise.ts';
import { compileRetry } from './tasks/retry.ts';

/** These are compiled where they are referred to, with the variables of that place. */
const inlined: Readonly<Record<string, (place: Place, context: Context) => unknown>> = {
  authentications: (place, context) => compileAuthentication(place, readingSecrets(context)),
  errors: compileError,
  retries: compileRetry,
  timeouts: compileTimeout,
};

/** Compiles the functions of `use`, and checks what no task has referred to. It runs after the workflow's tasks. */
export function compileComponents(context: Context): void {
  const { components, references } = context;
  for (const declared of components.at('functions').fields()) {
    if (protocols.has(declared.key)) {
      declared.error('structure', `'${declared.key}' is the name of a built-in call`, 'Rename the function.', 'key');
    }
    schedule(declaredFunction(declared, context), context);
  }
  compileScheduled(context);
  for (const [kind, compile] of Object.entries(inlined)) {
    for (const component of components.at(kind).fields()) {
      if (!references.pointers.has(component.pointer)) compile(component, { ...context, variables: 'unknown' });
    }
  }
}
