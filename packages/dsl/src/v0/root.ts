import type { Check } from '../program/formula.ts';
import { readInstance } from '../program/instance.ts';
import type { Task } from '../program/task.ts';
import { compensationId } from './compensation.ts';
import type { Context } from './context.ts';
import { carried, sequenceOf, wrapped } from './data/carrier.ts';
import { findExtension } from './documents.ts';
import { eventsIn } from './events/starting.ts';
import { added } from './naming.ts';
import { compileSchema } from './schemas.ts';

/** The workflow as one sequence. Every task in it says what follows, so their order matters only for the first. */
export function compileRoot(states: readonly Task[], context: Context): Task {
  const { definition, region, startState, workflow } = context;
  const startsOnEvents = startState?.at('type').text === 'event';
  const inputSchema = compileSchema(definition.at('dataInputSchema'), context);
  const outputPlace = findExtension(definition, 'workflow-output-schema')?.at('outputSchema');
  const outputSchema = compileSchema(outputPlace ?? definition.at('dataOutputSchema'), context);
  const checkInput: Check | undefined =
    inputSchema && ((input) => (startsOnEvents && eventsIn(input).length > 0 ? undefined : inputSchema(input ?? {})));

  const begin: Task = {
    ...added(definition, 'begin'),
    kind: 'set',
    value: (data) => data,
    export: {
      formula: (_, scope) => ({
        triggered: startsOnEvents && eventsIn(wrapped(scope.variable('workflow')).input).length > 0,
        correlation: readInstance(scope)?.baggage.correlation ?? {},
      }),
    },
    then: startState?.pointer,
  };
  const endings: Task[] = [
    { ...added(definition, 'resting'), kind: 'wait', duration: () => Number.POSITIVE_INFINITY },
    { ...added(definition, 'cancelling'), kind: 'invoke', target: compensationId, then: 'end' },
    {
      ...added(definition, 'end'),
      kind: 'set',
      value: carried(context),
      output: { schema: outputSchema },
      then: 'end',
    },
  ];
  const heading = { ...added(definition, 'workflow'), name: workflow.name };
  return {
    ...sequenceOf(heading, [begin, ...states, ...region.passages.values(), ...endings], context),
    input: {
      schema: checkInput,
      formula: (input) => (startsOnEvents && eventsIn(input).length > 0 ? {} : (input ?? {})),
    },
  };
}
