import type { Place } from '../../document/place.ts';
import { kindOf } from '../../v1/tasks/task.ts';
import type { Variables } from '../expressions/jq-scope.ts';
import { listOf, objectOf, other, type Shape, union } from '../tracking/shapes.ts';
import { join, type Situation, Worklist } from './situation.ts';
import type { Outcome, TaskFlow } from './tasks.ts';

/** What a kind of task does between its `input` and its `output`. */
type Work = (task: Place, start: Situation, variables: Variables, flow: TaskFlow) => Outcome[];

function adding(variables: Variables, name: Place, fallback: string, shape: Shape): Variables {
  return new Map([...variables, [name.text ?? fallback, shape]]);
}

/** Runs a body any number of times, each on what the last one left. */
function repeating(start: Situation, body: (situation: Situation) => Situation): Situation {
  const work = new Worklist<'again'>();
  work.reach('again', start);
  work.run((step, situation) => work.reach(step, body(situation)));
  return work.at('again') ?? start;
}

const loop: Work = (task, start, variables, flow) => {
  const collection = task.at('for', 'in');
  const list = flow.formulas.value(collection, start.data, variables);
  const item = flow.formulas.tracker.part(list, { place: collection }, 'This loop');
  const inside = adding(variables, task.at('for', 'each'), 'item', item);
  const last = repeating(start, (situation) => {
    flow.formulas.test(task.at('while'), situation.data, new Map([...inside, ['context', situation.context]]));
    return flow.list(task.at('do'), situation, inside);
  });
  return [last];
};

const fork: Work = (task, start, variables, flow) => {
  const branches = task.at('fork', 'branches').namedItems();
  const mark = flow.exports.length;
  const run = (context: Shape): Situation =>
    join(branches.flatMap((branch) => flow.task(branch, { ...start, context }, variables)));
  const alone = run(start.context);
  // A branch may see what another has exported.
  const { data, context } = flow.exports.length > mark ? run(union(start.context, ...flow.exports.slice(mark))) : alone;
  return [{ data: task.at('fork', 'compete').value === true ? data : listOf(data), context }];
};

const attempt: Work = (task, start, variables, flow) => {
  const mark = flow.exports.length;
  const done = flow.list(task.at('try'), start, variables);
  const failed = { ...start, context: union(start.context, ...flow.exports.slice(mark)) };
  const handler = task.at('catch');
  const inside = adding(new Map([...variables, ['context', failed.context]]), handler.at('as'), 'error', other);
  const retry = handler.at('retry');
  const policy = retry.text === undefined ? retry : flow.components.at('retries', retry.text);
  for (const field of [handler.at('when'), handler.at('exceptWhen'), ...policy.fields()]) {
    flow.send(field, field.key === 'when' || field.key === 'exceptWhen' ? other : start.data, inside);
  }
  return [done, { ...flow.list(handler.at('do'), failed, inside), then: handler.at('then').text }];
};

/** The `foreach` of a listen or a subscription. It gives the list of its outputs. */
function forEach(foreach: Place, item: Shape, start: Situation, variables: Variables, flow: TaskFlow): Situation {
  const inside = adding(variables, foreach.at('item'), 'item', item);
  const { data, context } = repeating({ ...start, data: [] }, ({ context }) => {
    const done = flow.list(foreach.at('do'), { data: item, context }, inside);
    return flow.results(foreach, done, flow.variables({ ...done, data: item }, item, inside));
  });
  return { data: listOf(data), context };
}

function followFilters(place: Place, input: Shape, variables: Variables, flow: TaskFlow): void {
  const { reply } = flow.formulas;
  for (const filter of [place.at('one'), ...place.at('any').items(), ...place.at('all').items()]) {
    for (const attribute of filter.at('with').fields()) {
      const isPredicate = attribute.key === 'data' && attribute.text !== undefined;
      flow.send(attribute, isPredicate ? reply : input, variables);
    }
    for (const correlation of filter.at('correlate').fields()) {
      flow.send(correlation.at('from'), objectOf([['data', reply]], reply), variables);
      flow.send(correlation.at('expect'), objectOf([['input', input]], input), variables);
    }
  }
}

const listen: Work = (task, start, variables, flow) => {
  const { reply } = flow.formulas;
  const strategy = task.at('listen', 'to');
  const until = strategy.at('until');
  for (const place of [strategy, until]) followFilters(place, start.data, variables, flow);
  const item = task.at('listen', 'read').text === 'envelope' ? objectOf([['data', reply]], other) : reply;
  const foreach = task.at('foreach').exists ? task.at('foreach') : task.at('listen', 'foreach');
  const done = forEach(foreach, item, start, variables, flow);
  if (until.text !== undefined) flow.formulas.test(until, union(done.data, reply), variables);
  return [done];
};

const subscribe: Work = (task, start, variables, flow) => {
  const subscription = task.at('with', 'subscription');
  const message = objectOf([['payload', flow.formulas.reply]], other);
  const done = forEach(subscription.at('foreach'), message, start, variables, flow);
  flow.formulas.test(subscription.at('filter'), message, variables);
  for (const field of subscription.at('consume').fields()) {
    flow.send(field, field.key === 'for' ? start.data : done.data, variables);
  }
  for (const field of task.at('with').fields())
    if (field.key !== 'subscription') flow.send(field, start.data, variables);
  return [done];
};

/** The functions that are being followed, so that one that calls itself is entered once. */
const entered = new WeakSet<object>();

const call: Work = (task, start, variables, flow) => {
  const { formulas } = flow;
  const parameters = task.at('with');
  if (task.at('call').text === 'asyncapi' && parameters.at('subscription').exists) {
    return subscribe(task, start, variables, flow);
  }
  const declared = flow.components.at('functions', task.at('call').text ?? '');
  if (!declared.tree || entered.has(declared.tree)) {
    if (!parameters.exists) formulas.tracker.observe(start.data, { place: task.at('call') }, 'This function');
    flow.send(parameters, start.data, variables);
    return [{ ...start, data: formulas.reply }];
  }
  const data = parameters.exists ? formulas.value(parameters, start.data, variables) : start.data;
  entered.add(declared.tree);
  const outcomes = flow.task(declared, { ...start, data }, new Map());
  entered.delete(declared.tree);
  return [join(outcomes)];
};

const run: Work = (task, start, variables, flow) => {
  const subflow = task.at('run', 'workflow');
  if (subflow.exists && !subflow.at('input').exists) {
    flow.formulas.tracker.observe(start.data, { place: subflow }, 'This subflow');
  }
  flow.send(task.at('run'), start.data, variables);
  return [task.at('run', 'await').value === false ? start : { ...start, data: flow.formulas.reply }];
};

const choose: Work = (task, start, variables, { formulas }) => {
  const cases = task.at('switch').namedItems();
  for (const one of cases) formulas.test(one.at('when'), start.data, variables);
  const taken = cases.map((one) => ({ ...start, then: one.at('then').text ?? 'continue' }));
  return cases.every((one) => one.at('when').exists) ? [...taken, start] : taken;
};

function sending(kind: string, outcomes: (start: Situation) => Outcome[]): Work {
  return (task, start, variables, flow) => {
    flow.send(task.at(kind), start.data, variables);
    return outcomes(start);
  };
}

const kinds: ReadonlyMap<string, Work> = new Map<string, Work>([
  ['call', call],
  ['do', (task, start, variables, flow) => [flow.list(task.at('do'), start, variables)]],
  ['emit', sending('emit', (start) => [{ ...start, data: other }])],
  ['for', loop],
  ['fork', fork],
  ['listen', listen],
  ['raise', sending('raise', () => [])],
  ['run', run],
  [
    'set',
    (task, start, variables, flow) => [{ ...start, data: flow.formulas.data(task.at('set'), start.data, variables) }],
  ],
  ['switch', choose],
  ['try', attempt],
  ['wait', sending('wait', (start) => [start])],
]);

export const followWork: Work = (task, start, variables, flow) =>
  kinds.get(kindOf(task))?.(task, start, variables, flow) ?? [start];
