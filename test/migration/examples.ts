const [second, minute, hour] = [1000, 60_000, 3_600_000];
const send = (type, source, data, attributes) => ({ send: { type, source, data, ...attributes } });
const starting = (...inputs) => inputs.map((start) => ({ start }));
const functionsOf = (...names) => ({
  functions: names.map((name) => ({ name, operation: `api.json#${name.replaceAll('-', '_')}` })),
});
const eventsOf = (source, ...types) => ({ events: types.map((type) => ({ name: `${type}-event`, type, source })) });

/** The specification's examples that are not migrated cleanly, with the reason that must be given. */
export const reported = {
  'accumulate-room-readings': /no 'keepActive'/,
  'async-function-invocation': /cannot leave a call running/,
  'car-vitals-checks-subflow': /Unknown event 'display-checks-on-dashboard'/,
  'check-inbox-periodically': /sends the whole state data/,
  'continuing-as-a-new-execution': /no 'continueAs'/,
  'new-patient-onboarding': /Unknown event 'new-patient-event'/,
  'process-transactions': /sends the whole state data/,
  'purchase-order-deadline': /Unknown state 'CancelOrder'/,
};

/** For each of the others: the subflows that it calls, a script, and how many calls that makes. */
export const scenarios = {
  'applicant-request-decision': {
    subflows: ['startApplicationWorkflowId'],
    script: starting({ applicants: { age: 22 } }, { applicants: { age: 17 }, applicant: 'Bob' }),
    calls: 1,
  },
  'async-subflow-invocation': { subflows: ['customeronboardingworkflow'], script: starting({ id: 1 }), calls: 0 },
  'book-lending': {
    files: {
      'file://books/lending/events.json': eventsOf('', 'book-lending-request', 'hold-book', 'decline-hold'),
      'file://books/lending/functions.json': functionsOf(
        ...['get-status-for-book', 'send-status-to-lender', 'request-hold-for-lender'],
        ...['cancel-hold-request-for-lender', 'check-out-book-with-id', 'notify-lender-for-checkout'],
      ),
    },
    answers: {
      get_status_for_book: {
        each: ['onloan', 'onloan', 'available'].map((status) => ({ book: { status, seen: [status] } })),
      },
    },
    script: [
      send('book-lending-request', '/desk', { book: { id: 7, title: 'Emma' }, lender: 'Ada' }),
      ...['hold-book', 'decline-hold'].flatMap((type) => [
        send(type, '/desk', { last: type }),
        { skip: 14 * 24 * hour },
      ]),
    ],
    calls: 9,
  },
  'car-vitals-checks': {
    subflows: ['vitalscheck'],
    script: [send('car.events', 'my/car', { on: true }), { skip: minute }, send('car.events', 'my/car', { on: false })],
    calls: 0,
  },
  curl: { answers: { search: { hits: 3 } }, script: starting({ query: 'a&b c' }), calls: 1 },
  'event-based-greeting': {
    answers: { greeting: ({ body }) => ({ payload: { greeting: `Welcome, ${body.name}!` } }) },
    script: ['greetingEventSource', 'elsewhere'].map((source) =>
      send('greetingEventType', source, { greet: { name: 'John' } }),
    ),
    calls: 1,
  },
  'event-based-service-invocation': {
    script: [
      { start: { patientInfo: { name: 'Mia' } } },
      send('events.vet.appointments', 'VetServiceSource', { appointmentInfo: { day: 'Monday' } }),
    ],
    calls: 0,
  },
  'event-based-transitions': {
    subflows: ['handleApprovedVisaWorkflowID', 'handleRejectedVisaWorkflowID', 'handleNoVisaDecisionWorkflowId'],
    script: ['VisaApproved', 'VisaRejected', 'Other'].flatMap((type) => [
      { start: {} },
      send(type, 'visaCheckSource', { type }),
      { skip: hour },
    ]),
    calls: 0,
  },
  'filling-a-glass-of-water': { script: starting({ counts: { current: 0, max: 10 } }), calls: 0 },
  'finalize-college-application': {
    script: [
      ['submitted', 'ada'],
      ['satscores', 'bob'],
      ['recommendationLetter', 'ada'],
      ['satscores', 'ada'],
    ].map(([type, id]) =>
      send(`org.application.${type}`, 'applicationsource', { applicantId: id, sent: [type] }, { applicantid: id }),
    ),
    calls: 1,
  },
  greeting: {
    answers: { greeting: { greeting: 'Welcome!', other: 1 } },
    script: starting({ person: { name: 'John' } }),
    calls: 1,
  },
  'handle-car-auction-bids': {
    script: [{ skip: 3 * hour }, ...[100, 120].map((bid) => send('carBidMadeType', 'carBidEventSource', { bid }))],
    calls: 2,
  },
  'hello-world': { script: starting({}, { result: [1], other: 2 }), calls: 0 },
  'monitor-job': {
    answers: {
      doSubmit: { jobuid: 'j1' },
      checkStatus: { each: [{ jobstatus: 'RUNNING' }, { jobstatus: { jobStatus: 'SUCCEEDED' } }] },
    },
    script: [{ start: { job: { name: 'build' } } }, { skip: 12 * second }],
    calls: 4,
  },
  'monitor-patient-vital-signs': {
    script: ['highBodyTemp', 'highBloodPressure', 'highRespirationRate'].map((type) =>
      send(`org.monitor.${type}`, 'monitoringSource', { patientId: 'p' }, { patientid: 'p' }),
    ),
    calls: 3,
  },
  'parallel-execution': {
    subflows: ['shortdelayworkflowid', 'longdelayworkflowid'],
    script: starting({ kept: 1 }),
    calls: 0,
  },
  'perform-customer-credit-check': {
    subflows: ['startApplicationWorkflowId'],
    script: [
      ...['Approved', 'Denied'].flatMap((decision) => [
        { start: { customer: { id: decision } } },
        send('creditCheckCompleteType', 'creditCheckSource', { creditCheck: { decision } }, { customerid: decision }),
      ]),
      { start: { customer: { id: 'unanswered' } } },
      { skip: 15 * minute },
    ],
    calls: 4,
  },
  'provision-orders': {
    subflows: [
      ...['Id', 'Item', 'Quantity'].map((what) => `handleMissing${what}ExceptionWorkflow`),
      'applyOrderWorkflowId',
    ],
    mocks: {
      'provision-order-function': [
        ...['id', 'item', 'quantity', 'other'].map((what) => ({
          error: { status: 400, type: `/samples/errors/missing-order-${what}` },
        })),
        { output: {} },
      ],
    },
    script: starting(...[1, 2, 3, 4, 5].map((order) => ({ order }))),
    calls: 0,
  },
  'reusing-function-and-event-definitions': {
    files: {
      'file://functiondefs.json': functionsOf(
        'check-funds-availability',
        'send-success-email',
        'send-insufficient-funds-email',
      ),
      'file://eventdefs.yml': eventsOf('pay', 'payment-received', 'confirmation-completed'),
    },
    answers: { check_funds_availability: { each: ['false', 'true'].map((available) => ({ funds: { available } })) } },
    script: [9, 1].map((amount) =>
      send('payment-received', 'pay', { accountId: 3, payment: { amount }, customer: 'Ada' }),
    ),
    calls: 4,
  },
  'send-cloudevent-on-workflow-completion': {
    answers: { doProvision: ({ body }) => ({ id: body.order.id, outcome: 'SUCCESS' }) },
    script: starting({ orders: [{ id: 1 }, { id: 2 }], provisionedOrders: [0] }, { orders: [] }),
    unordered: true,
    calls: 2,
  },
  'solving-math-problems': {
    answers: { solveExpression: ({ body }) => ({ '2+2': 4, '4-1': 3, '10x3': 30 })[body.expression] },
    script: starting({ expressions: ['2+2', '4-1', '10x3'] }),
    unordered: true,
    calls: 3,
  },
};
