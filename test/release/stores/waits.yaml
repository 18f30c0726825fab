# Each entry becomes a workflow of that one task or state. `slow` never answers and `flaky` fails, until the upgrade.
tasks:
  timer: &timer { wait: P30D }
  suspended: *timer
  keyed: &keyed
    listen: { to: { one: { with: { type: go }, correlate: { n: { from: .data.n, expect: "${ .n }" } } } } }
  half-heard:
    listen: { to: { all: [{ with: { type: first } }, { with: { type: go } }] } }
  kept-event:
    do:
      - before: *keyed
      - after:
          {
            listen:
              { to: { one: { with: { type: early }, correlate: { n: { from: .data, expect: "${ .[0].n }" } } } } },
          }
  timeout:
    try: [{ never: { listen: { to: { one: { with: { type: never } } } }, timeout: { after: P1D } } }]
    catch: { do: [{ late: { set: { late: true } } }] }
  call: &call { call: slow }
  backoff:
    try: [{ attempt: { call: flaky } }]
    catch: { retry: { delay: P1D } }
  faulted: { call: flaky }
  fork: { fork: { branches: [{ a: *timer }, { b: *keyed }, { c: *call }] } }
  subflow: { run: { workflow: { namespace: default, name: keyed, version: 1.0.0 } } }
  user-task: { call: userTask, with: { candidateUsers: [ada] }, output: { as: .data } }
  conversation:
    call: userAgent
    with: &interview
      agentRole: facilitator
      user: ada
      collectDataSchema:
        { type: object, properties: { city: { type: string }, street: { type: string } }, required: [city, street] }

common:
  events: [{ name: First, type: first, source: /test }, { name: Go, type: go, source: /test }]
  functions:
    [{ name: slow, type: custom, operation: slow }, { name: ask, type: expression, operation: "{asked: true}" }]

states:
  sleep-state: { type: sleep, duration: P30D, end: true }
  event-state: { type: event, exclusive: false, onEvents: [{ eventRefs: [First, Go] }], end: true }
  switch-state:
    type: switch
    eventConditions: [{ eventRef: Go, end: true }]
    defaultCondition: { end: true }
  callback-state: { type: callback, action: { functionRef: ask }, eventRef: Go, end: true }
  operation-state: { type: operation, actions: [{ functionRef: slow }], end: true }
  subflow-state: { type: operation, actions: [{ subFlowRef: sleep-state }], end: true }
  usertask-state: { type: usertask, candidateUsers: [ada], eventDataFilter: { data: .data }, end: true }
  agent-state: { <<: *interview, type: userproxyagent, end: true }
