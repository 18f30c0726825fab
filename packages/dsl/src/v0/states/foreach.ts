import { isObject, type Json, type Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import { converting } from '../../formulas/conversion.ts';
import { wrongType } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import type { Iteration } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { sequenceOf, stateData, wrapped } from '../data/carrier.ts';
import { applyChanges, merges } from '../data/merge.ts';
import { compileExpression, compileTarget } from '../expressions/expression.ts';
import { compileCount } from '../expressions/quantities.ts';
import { withoutWrapper } from '../expressions/source.ts';
import { itemVariable } from '../expressions/variables.ts';
import { added } from '../naming.ts';
import { readField } from '../reading.ts';
import { stepwise } from './body.ts';
import { actionsOrSubflow } from './subflow.ts';

export const foreach = stepwise((state, context) => {
  const name = parameterOf(state.at('iterationParam'), context);
  const inner: Context = { ...context, item: name };
  const collection = state.at('inputCollection');
  const items = converting(compileExpression(collection, context), collection, toList);
  const collect = compileCollecting(state.at('outputCollection'), context);
  const body = sequenceOf(added(state, 'iteration'), actionsOrSubflow(state, inner), inner);
  const variables = { item: itemVariable(name), index: 'foreach:index' };

  // SonataFlow's jq has the parameter only as a variable.
  const inData = context.profile === 'spec' || context.dialect.name !== 'jq';
  const begin = (data: Json, scope: Scope): Json =>
    inData ? { ...wrapped(data), [name]: scope.variable(variables.item) ?? null } : data;

  if (!writesStateData(state, context)) {
    const iteration: Iteration = {
      ...variables,
      body: {
        ...body,
        input: { formula: (data, scope) => ({ data: begin(data, scope) }) },
        output: { formula: (load) => wrapped(load).result ?? null },
      },
    };
    const output: Formula = (results, scope) => collect(stateData(context, scope), toList(results), scope);
    const batchSize = compileBatchSize(state, context);
    return [{ ...added(state, 'each'), ...iteration, kind: 'fan-out', items, batchSize, output: { formula: output } }];
  }

  const next: Formula = (load) => {
    const { data = null, results = [], result = null } = wrapped(load);
    const { [name]: _, ...rest } = wrapped(data);
    return { data: inData ? rest : data, results: [...toList(results), result] };
  };
  const output: Formula = (load, scope) => {
    const { data = null, results = [] } = wrapped(load);
    const before = wrapped(scope.variable('input')).data ?? null;
    return collect(applyChanges(stateData(context, scope), before, data, merges.sonataflow), toList(results), scope);
  };
  const input: Formula = (load, scope) => ({ ...wrapped(load), data: begin(wrapped(load).data ?? null, scope) });
  return [
    {
      ...added(state, 'each'),
      ...variables,
      kind: 'loop',
      input: { formula: (data) => ({ data }) },
      items: (load, scope) => items(wrapped(load).data ?? null, scope),
      body: { ...body, input: { formula: input }, output: { formula: next } },
      output: { formula: output },
    },
  ];
});

/** SonataFlow's iterations share the state data, so those that write to it run in turn, each on the last one's. */
export function writesStateData(state: Place, { profile }: Context): boolean {
  const actions = state.at('actions').items();
  return profile === 'sonataflow' && actions.some((action) => action.at('actionDataFilter', 'toStateData').exists);
}

function toList(value: Json): Json[] {
  if (Array.isArray(value)) return value;
  throw wrongType('The collection', 'an array', value);
}

export function parameterOf(place: Place, context: Context): string {
  const { text = 'item' } = place;
  const name = withoutWrapper(text, context).replace(/^\$?\.?/, '');
  if (name !== text) place.warn(`The parameter is taken to be '${name}'`, 'Write only its name.');
  return name;
}

function compileBatchSize(state: Place, context: Context): Formula<number> | undefined {
  const size = readField(state, 'batchSize', 'max');
  if (state.at('mode').text === 'sequential') return () => 1;
  if (!size.exists || (size.key === 'max' && Number(size.value) === 0)) return undefined;
  return compileCount(size, 1, context);
}

/** The specification appends the results to the collection. SonataFlow replaces it, unless there are none. */
function compileCollecting(place: Place, context: Context): (data: Json, results: Json[], scope: Scope) => Json {
  if (!place.exists) return (data) => data;
  const update = compileTarget(place, context);
  return (data, results, scope) => {
    if (context.profile === 'sonataflow') return results.length === 0 ? data : update(data, () => results, scope);
    return update(isObject(data) ? data : {}, (old) => (Array.isArray(old) ? [...old, ...results] : results), scope);
  };
}
