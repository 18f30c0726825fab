const stir = (term) => `{key, v: ((.v * 31 + ${term}) % 1000003)}`;
const expression = (text) => `\${ ${text} }`;
const gathered = { as: '{key: .[0].key, v: (reduce .[].v as $v (0; (. * 31 + $v) % 1000003))}' };
const named = (family, tasks) => tasks.map((task) => ({ [`t${family.site()}`]: task }));
const inOrder = (family, ...tasks) => ({ do: named(family, tasks) });
const set = (family) => ({ set: expression(stir(family.site())) });
const wait = ({ random }) => ({ wait: { milliseconds: random.pick([1, 20, 150, 600]) } });
const catching = (status, more) => ({ errors: { with: { status } }, ...more });

function call(family, more) {
  return { call: 'work', with: { key: expression('.key'), v: expression('.v'), site: family.site(), ...more } };
}

function keyed(type, expect = expression('.key')) {
  return { with: { type }, correlate: { key: { from: '.data.key', expect } } };
}

const listen = (to) => ({ listen: { to }, output: gathered });

function emit(type) {
  const event = { with: { source: 'https://example.com', type, data: expression('{key, v}') } };
  return { emit: { event }, output: { as: '.data' } };
}

function subflow(family, scope, more) {
  const site = family.site();
  const name = family.add({ ...scope, top: false, depth: scope.depth + 1, steps: family.random.between(1, 2) });
  return {
    run: { workflow: { namespace: 'default', name, version: '1.0.0' }, ...more },
    input: { from: family.keyed(site) },
  };
}

const plain = {
  set,
  wait,
  call: (family) => call(family),
  emit: (family) => emit(family.type(family.site())),
};

const listening = {
  correlated(family) {
    const type = family.type(family.site());
    return inOrder(family, call(family, { replies: [type] }), listen({ one: keyed(type) }));
  },
  both(family) {
    const replies = ['a', 'b'].map((part) => family.type(family.site(), part));
    return inOrder(family, call(family, { replies }), listen({ all: replies.map((type) => keyed(type)) }));
  },
  addressed(family) {
    const type = family.type(family.site());
    return inOrder(family, call(family, { replies: [type], addressed: true }), listen({ one: { with: { type } } }));
  },
  echoed(family) {
    const type = family.type(family.site());
    return inOrder(family, emit(type), listen({ one: keyed(type) }));
  },
  /** With no key, the reply is heard only if the wait is in place before the call leaves. */
  unkeyed(family) {
    // A faulted instance has no waits, and would rightly miss the reply.
    if (family.faulty) return call(family, { fails: 1, status: 502 });
    const type = family.type(family.site());
    const branches = [
      listen({ one: { with: { type, subject: expression('.key') } } }),
      call(family, { replies: [type] }),
    ];
    return { fork: { branches: named(family, branches) }, output: gathered };
  },
  unanswered(family) {
    const silence = {
      ...listen({ one: keyed(family.type(family.site())) }),
      timeout: { after: { milliseconds: 200 } },
    };
    return { try: named(family, [silence]), catch: catching(408, inOrder(family, set(family))) };
  },
};

const nesting = {
  sequence: (family, scope) => ({ do: some(family, scope) }),
  loop: (family, scope) => ({ for: { in: '[1, 2]' }, do: some(family, scope) }),
  fork: (family, scope) => ({
    fork: { branches: some(family, { ...scope, forked: true }, family.random.between(2, 3)) },
    output: gathered,
  }),
  retried(family, scope) {
    const failing = call(family, { fails: family.random.between(1, 2), status: 503 });
    const retry = { delay: { milliseconds: 40 }, jitter: { from: { milliseconds: 0 }, to: { milliseconds: 30 } } };
    return { try: [...some(family, scope, 1), ...named(family, [failing])], catch: catching(503, { retry }) };
  },
  caught: (family, scope) => ({
    try: [...some(family, scope, 1), ...named(family, [call(family, { fails: 1000, status: 409 })])],
    catch: catching(409, { do: some(family, scope, 1) }),
  }),
  subflow(family, scope) {
    // A fault in another branch cancels it, and the one that a retry starts may hear what was meant for the first.
    family.racy ||= family.faulty && scope.forked;
    return subflow(family, scope);
  },
  detached: (family, scope) => subflow(family, { ...scope, plain: true }, { await: false }),
};

const racing = {
  compete: (family, scope) => ({ fork: { compete: true, branches: some(family, { ...scope, forked: true }, 2) } }),
  hurried: (family, scope) => ({
    try: named(family, [
      { do: some(family, scope), timeout: { after: { milliseconds: family.random.pick([15, 200]) } } },
    ]),
    catch: catching(408),
  }),
};

function task(family, scope) {
  const { random } = family;
  const from = (table) => random.pick(Object.values(table))(family, { ...scope, depth: scope.depth + 1 });
  if (scope.plain) return from(plain);
  if (family.faulty && random.chance(0.15)) return call(family, { fails: 1, status: 502 });
  if (family.mayRace && scope.depth < 2 && random.chance(0.25)) {
    family.racy = true;
    return from(racing);
  }
  if (random.chance([0.55, 0.3, 0.15][scope.depth] ?? 0)) return from(nesting);
  return from(random.chance(0.5) ? listening : plain);
}

function some(family, scope, count = family.random.between(1, 2)) {
  return named(
    family,
    Array.from({ length: count }, () => task(family, scope)),
  );
}

/** Every instance that has this step hears the same two events, which come in order once all have started. */
function broadcasts(family) {
  family.hearsBroadcasts = true;
  const hear = { listen: { to: { one: keyed('broadcast', 'everyone') } } };
  const output = { as: '{key: $input.key, v: (($input.v * 31 + .[0].v) % 1000003)}' };
  return named(family, [{ for: { in: '[1, 2]' }, do: named(family, [{ ...hear, output }]) }]);
}

/** A workflow in DSL 1.0. */
export function tasksWorkflow(family, { name, steps, ...scope }) {
  const { random } = family;
  const tasks = some(family, scope, steps);
  if (scope.top && random.chance(0.4)) tasks.splice(random.between(0, steps), 0, ...broadcasts(family));
  if (scope.top && random.chance(0.1)) {
    tasks.push(...named(family, [{ raise: { error: { type: 'https://example.com/refused', status: 400 } } }]));
  }
  const trigger = { schedule: { on: { one: { with: { type: `${name}.start` } } } }, input: { from: '.[0].data' } };
  return {
    document: { dsl: '1.0.3', namespace: 'default', name, version: '1.0.0' },
    ...(scope.top && family.triggered && trigger),
    do: tasks,
  };
}
