const stirred = (term) => ({ output: `\${ {key, v: ((.v * 31 + ${term}) % 1000003)} }` });

function work(family, more) {
  const given = { key: '${ .key }', v: '${ .v }', site: family.site(), ...more };
  return { functionRef: { refName: 'work', arguments: given } };
}

/** Declares an event, and gives its name. */
function declare({ family, events }, kind, more) {
  const type = family.type(family.site());
  events.push({ name: type, type, source: kind === 'produced' ? '/inside' : '/outside', kind, ...more });
  return type;
}

const operation = (...actions) => ({ type: 'operation', actions });

const plain = {
  call: ({ family }) => operation(work(family)),
  sleep: ({ family }) => ({ type: 'sleep', duration: family.random.pick(['PT0.02S', 'PT0.3S']) }),
  inject: ({ family }) => ({ type: 'inject', data: { term: family.site() }, stateDataFilter: stirred('.term') }),
  parallel: ({ family }) => ({
    type: 'parallel',
    branches: ['a', 'b'].map((name) => ({
      name,
      actions: [{ ...work(family), actionDataFilter: { results: '${ .v }', toStateData: `\${ .${name} }` } }],
    })),
    stateDataFilter: stirred('.a * 7 + .b'),
  }),
  foreach: ({ family }) => ({
    type: 'foreach',
    inputCollection: '${ [1, 2, 3] }',
    iterationParam: 'item',
    batchSize: 2,
    outputCollection: '${ .results }',
    actions: [work(family, { v: '${ .v + $item }' })],
    stateDataFilter: stirred('.results[0].v * 7 + .results[1].v * 3 + .results[2].v'),
  }),
};

const eventful = {
  callback(flow) {
    const eventRef = declare(flow, 'consumed');
    const action = {
      ...work(flow.family, { replies: [eventRef], addressed: true }),
      actionDataFilter: { useResults: false },
    };
    return { type: 'callback', action, eventRef };
  },
  unanswered: (flow) => ({
    type: 'event',
    onEvents: [{ eventRefs: [declare(flow, 'consumed')] }],
    timeouts: { eventTimeout: 'PT0.2S' },
  }),
  retried: ({ family }) =>
    operation({ ...work(family, { fails: 2, status: 503 }), retryRef: 'again', retryableErrors: ['busy'] }),
  caught: ({ family }, onward) => ({
    ...operation(work(family), work(family, { fails: 1000, status: 409 })),
    onErrors: [{ errorRef: 'conflict', ...onward }],
  }),
  failing: ({ family }) => operation(work(family, family.faulty && { fails: 1, status: 502 })),
  subflow({ family, scope }) {
    if (scope.depth > 1) return operation(work(family));
    const fromStateData = `\${ ${family.keyed(family.site())} }`;
    const subFlowRef = family.add({ ...scope, top: false, depth: scope.depth + 1, steps: 2 });
    return operation({ subFlowRef, actionDataFilter: { fromStateData } });
  },
  spawned: ({ family }) => operation({ functionRef: { ...work(family).functionRef, invoke: 'async' } }),
};

function ending(flow) {
  const { family, scope } = flow;
  const { random } = family;
  const end = { terminate: false, compensate: random.chance(0.5) };
  if (random.chance(0.5)) end.produceEvents = [{ eventRef: declare(flow, 'produced'), data: '${ {key, v} }' }];
  if (scope.depth < 2 && random.chance(0.35)) {
    const workflowId = family.add({ ...scope, top: false, depth: scope.depth + 1, steps: 2 });
    end.continueAs = { workflowId, data: '${ {key, v} }' };
  }
  return { end };
}

/** A workflow in 0.8: a chain of states, some of which can be compensated. */
export function statesWorkflow(family, { name, steps, ...scope }) {
  const { random } = family;
  const flow = { family, scope, events: [] };
  const states = [];
  if (scope.top && family.triggered) {
    flow.events.push({ name: 'start', type: `${name}.start`, source: '/outside' });
    states.push({ name: 'start', type: 'event', onEvents: [{ eventRefs: ['start'] }], transition: 's0' });
  }
  for (let step = 0; step < steps; step++) {
    const onward = step + 1 < steps ? { transition: `s${step + 1}` } : ending(flow);
    const table = scope.plain || random.chance(0.4) ? plain : eventful;
    const state = { name: `s${step}`, ...random.pick(Object.values(table))(flow, onward), ...onward };
    states.push(state);
    if (random.chance(0.3)) {
      state.compensatedBy = `undo${step}`;
      states.push({ name: state.compensatedBy, usedForCompensation: true, ...operation(work(family)) });
    }
  }
  return {
    id: name,
    name,
    version: '1.0.0',
    specVersion: '0.8',
    functions: [{ name: 'work', type: 'custom', operation: 'work' }],
    errors: [
      { name: 'busy', code: '503' },
      { name: 'conflict', code: '409' },
    ],
    retries: [{ name: 'again', delay: 'PT0.04S', maxAttempts: 3 }],
    ...(flow.events.length > 0 && { events: flow.events }),
    states,
  };
}
