import type { Place } from '../../document/place.ts';
import { readField } from '../../v0/reading.ts';
import { parameterOf, writesStateData } from '../../v0/states/foreach.ts';
import { actionStep, type Collecting, namedSubflow } from '../actions/action.ts';
import type { Context } from '../context.ts';
import { collected } from '../expressions/analysis.ts';
import { expressionAt, variableFor } from '../expressions/expression.ts';
import { enclosed, objectOf, pathOf, term } from '../expressions/jq-text.ts';
import { remembering, type Step } from '../step.ts';
import type { StateKind } from './kind.ts';

/** Each iteration starts from the state's data, so it passes that on unchanged, and its result goes to `$context`. */
export const foreach: StateKind = (state, context) => {
  const item = parameterOf(state.at('iterationParam'), context);
  const target = state.at('outputCollection').ifPresent((place) => term(expressionAt(place, context)));
  const items = collected(expressionAt(state.at('inputCollection'), context));
  const steps = iteration(state, item, target !== undefined, context);
  reportOrder(state, steps, context);
  const loop: Step = { name: 'each', does: { for: { each: variableFor(item), in: enclosed(items) } }, steps };
  if (target === undefined) return { steps: [loop] };
  context.memory.results = [];
  const output =
    context.profile === 'spec'
      ? `${target} |= (arrays // []) + $context.results`
      : `if $context.results == [] then . else ${target} = $context.results end`;
  // A loop that a handled error cut short has left its results behind.
  const mayBeCutShort = state.at('onErrors').exists || context.exits.length > 0;
  const reset = mayBeCutShort ? [{ name: 'reset', value: '.', remembers: { results: '[]', result: 'null' } }] : [];
  return { steps: [...reset, { ...loop, output, remembers: { results: '[]' } }] };
};

function iteration(state: Place, item: string, collects: boolean, context: Context): Step[] {
  const actions = state.at('actions').items();
  const aside = context.profile === 'sonataflow';
  const persists = writesStateData(state, context);
  const inData = !aside || context.dialect.name !== 'jq';
  const reading = { readsData: inData && actions.length > 1 };
  const adding = (result: string): Record<string, string> => ({ results: `$context.results + [${result}]` });

  const build = (note: Collecting['note']): Step[] => {
    const inside = (index: number): Context => ({
      ...context,
      item,
      iteration: inData && index === 0 ? reading : undefined,
    });
    const collecting = (isLast: boolean): Collecting => ({
      note: collects ? note : () => ({}),
      aside,
      isLast: isLast && !persists,
    });
    if (state.at('workflowId').exists) return [namedSubflow(state, true, inside(0), collecting(true))];
    return actions.map((action, index) => actionStep(action, inside(index), collecting(index === actions.length - 1)));
  };

  const [only, another] = actions;
  const isCertain = only && !another && !only.at('condition').exists && !only.at('onErrors').exists;
  if (isCertain) {
    const exits = context.exits.length;
    const steps = build(adding);
    if (!reading.readsData && (!collects || JSON.stringify(steps).includes('$context.results'))) return steps;
    context.exits.length = exits;
  }
  const steps = build((result) => ({ result }));
  const bind = reading.readsData
    ? [{ name: 'add-item', value: `. + ${objectOf([[item, `$${variableFor(item)}`]])}` }]
    : [];
  const restored = persists ? (reading.readsData ? `del(${pathOf([item])})` : undefined) : '$input';
  const whole = { name: 'iteration', steps: [...bind, ...steps], output: restored };
  if (steps.length === 0) whole.steps.push({ name: 'nothing', value: '.' });
  if (!collects) return [whole];
  context.memory.result = null;
  return [remembering(whole, { ...adding('$context.result'), result: 'null' })];
}

function reportOrder(state: Place, steps: readonly Step[], { findings }: Context): void {
  const size = Number(readField(state, 'batchSize', 'max').value);
  if (state.at('mode').text === 'sequential' || size === 1) return;
  const message = "The iterations now run one after another, since a 'for' cannot run them together";
  if (/"(?:listen|wait)":/.test(JSON.stringify(steps))) findings.differs(state, `${message}, and each of these waits`);
  else findings.note(state, message);
}
