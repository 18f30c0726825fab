import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createLoader } from '#connectors';
import { defaultDocumentLimits as limits } from '#dsl';
import { containerStandIn } from '../support/containers.ts';
import { event, testEngine } from '../support/engine.ts';
import { mockService, reply } from '../support/http.ts';
import { describeShared, sharedPath } from '../support/shared.ts';
import { petstore } from './petstore.ts';

const origins = [
  'https://petstore.swagger.io',
  'http://keycloak',
  'https://swapi.dev',
  'https://fake-hospital.com',
  'https://superbet-casinos.com',
  'https://fake-chat-api.com',
  'https://raw.githubusercontent.com',
];

const realm = 'http://keycloak/realms/fake-authority';
const client = { authority: realm, grant: 'client_credentials', client: { id: 'runtime', secret: 'hush-hush' } };

function services(request) {
  const { path, query, body } = request;
  if (path.endsWith('/openid-configuration')) return { issuer: realm, token_endpoint: `${realm}/token` };
  if (path.endsWith('/token')) return { access_token: 'granted-token', token_type: 'Bearer', expires_in: 60 };
  if (path.endsWith('/function.yaml')) return { set: { logged: '${ .message }' } };
  if (path === '/v2/pet/503') return reply(503);
  if (path === '/v2/pet/69') return { id: 69 };
  if (path.startsWith('/v2/')) return petstore(request);
  if (path === '/api/people/1') return { homeworld: 'https://swapi.dev/api/planets/1' };
  return { path, query, body };
}

const rex = { id: 1, name: 'Rex', status: 'available' };
const pet = { input: { petId: 1 }, output: rex };
const bearer = (token) => ({
  input: { petId: 1, token: 'given-token' },
  output: rex,
  sent: { headers: { authorization: `Bearer ${token}` } },
});
const search = {
  input: { searchQuery: 'Luke & Leia' },
  output: { path: '/api/people/', query: { search: 'Luke & Leia' } },
};
const notImplemented = {
  error: { status: 500, detail: expect.stringMatching(/^The workflow '[\w-]+:0\.1\.0' is a work in progress/) },
};
const retried = { input: { petId: 503 }, error: { status: 503 }, requests: 6 };
const trigger = event('io.serverlessworkflow.samples.events.trigger.v1', 1);
const vital = (what, data) => event(`com.fake-hospital.vitals.measurements.${what}`, data);
const [fever, pulse] = [vital('temperature', { temperature: 39 }), vital('bpm', { bpm: 50 })];
const gossip = (count) => Array.from({ length: count }, (_, n) => event('gossip', { roomId: 'r', n }));
const container = (word, output = expect.any(String)) => ({ container: word, output });
const printed = 'undefined \n';

/** What each example is given, and what must come of it. */
const runs = {
  'authentication-bearer': bearer('given-token'),
  'authentication-bearer-uri-format': bearer('given-token'),
  'authentication-reusable': bearer('given-token'),
  'authentication-oauth2': bearer('granted-token'),
  'authentication-oauth2-secret': bearer('granted-token'),
  'authentication-oidc': bearer('granted-token'),
  'authentication-oidc-secret': bearer('granted-token'),
  'call-custom-function-cataloged': { output: { logged: 'Hello, world!' } },
  'call-custom-function-inline': { output: { id: 69 } },
  'call-http-endpoint-interpolation': pet,
  'call-http-endpoint-interpolation-shorthand': pet,
  'call-http-query-headers-expressions': { ...search, sent: { headers: { accept: 'application/json' } } },
  'call-http-query-parameters': search,
  'call-http-redirect': search,
  'call-openapi': { output: [rex] },
  'call-openapi-redirect': { output: [rex] },
  'conditional-task': { input: { customer: { age: 17 } }, error: { title: 'Access Forbidden' }, requests: 0 },
  'do-single': pet,
  // Its second task reads {petId} from the first one's output, which has only `id`.
  'do-multiple': {
    input: { petId: 1 },
    error: { status: 404 },
    sent: { method: 'PUT', path: '/v2/pet/', body: { status: 'sold' } },
  },
  fork: {
    input: { patient: { fullName: 'Ada' }, room: { number: 3 } },
    output: expect.objectContaining({ body: { patientId: 'Ada', room: 3 } }),
  },
  'listen-to-all read-envelope': { events: [fever, pulse], output: [fever, pulse] },
  'listen-to-any-filter': { events: [vital('bpm', { bpm: 70 }), fever], output: [fever.data] },
  'listen-to-any-forever-foreach': {
    events: gossip(2),
    status: 'waiting',
    requests: 2,
    sent: { path: '/room/r', body: { event: { n: 1 } } },
  },
  'listen-to-any-until-condition': { events: gossip(5), output: gossip(4).map(({ data }) => data) },
  'listen-to-any-until-consumed': {
    events: [fever, pulse, event('com.fake-hospital.patient.checked-out')],
    output: [fever.data, pulse.data],
  },
  // Its condition calls startswith on the endpoint, which is an object here.
  'mock-service-extension': { error: { status: 400, detail: expect.stringContaining('startswith()') }, requests: 0 },
  'raise-inline': notImplemented,
  'raise-reusable': notImplemented,
  'run-container': container('hello-world'),
  'run-container-cleanup-always': container('--rm'),
  'run-container-cleanup-eventually': container('hello-world'),
  'run-container-stdin-and-arguments': container('Bar', 'undefined Hello World\n'),
  'run-container-with-name': container('--name=hello-null-null-null'),
  'run-container-with-pull-policy': container('--pull=always'),
  'run-return-all': container('hello-world', { code: 0, stdout: printed, stderr: '' }),
  'run-return-code': container('hello-world', 0),
  'run-return-none': container('hello-world', null),
  'run-return-stderr': container('hello-world', ''),
  'run-script-with-stdin-and-arguments': {
    output: expect.stringMatching(/^stdin > +Hello Workflow\narg > +hello\nenv > +bar\n$/),
  },
  'run-shell-stdin-and-arguments': { output: 'STDIN was: Hello World\nARGS are Foo Bar\n' },
  // `.user` has no `${ }`, so it is text.
  'run-subflow': { subflow: 'register-customer', output: { customer: '.user' } },
  set: { input: [trigger], output: { startEvent: trigger } },
  'set-expression': { input: [trigger], output: trigger },
  'star-wars-homeworld': { input: { id: 1 }, output: { path: '/api/planets/1', query: {} } },
  'switch-then-string': {
    input: { orderType: 'physical' },
    output: { inventory: 'clear', items: 1, address: 'Elmer St' },
  },
  'try-catch': { input: { petId: 404 }, output: { petId: 404 } },
  'try-catch-retry-inline': retried,
  'try-catch-retry-reusable': retried,
  'try-catch-then': { input: { petId: 404 }, output: { error: '$error' }, requests: 1 },
  'wait-duration-inline': { input: 'kept', output: 'kept' },
  'wait-duration-iso8601': { input: 'kept', output: 'kept' },
};

/** By test file, the examples that it runs. */
const runElsewhere = {
  'conformance/event-pages': [
    'accumulate-room-readings',
    'emit',
    'for',
    'listen-to-all',
    'listen-to-any',
    'listen-to-one',
    'schedule-cron',
    'schedule-event-driven',
  ],
  'connectors/asyncapi-mqtt': [
    'publish',
    ...['amount', 'forever-foreach', 'until', 'while'].map((how) => `subscribe-consume-${how}`),
  ].map((name) => `call-asyncapi-${name}`),
  'connectors/grpc': ['call-grpc'],
};

const notRun = { 'call-mcp': 'it would hand a misspelt package name to npx' };

describeShared('the official examples', () => {
  const folder = sharedPath('conformance/dsl-1.0/examples');

  it('are each run here, run by another test, or listed with a reason', () => {
    const listed = [...Object.keys(runs), ...Object.values(runElsewhere).flat(), ...Object.keys(notRun)];
    expect(listed.map((name) => `${name}.yaml`).sort()).toEqual(readdirSync(folder).sort());
    for (const [file, names] of Object.entries(runElsewhere)) {
      const text = readFileSync(join(import.meta.dirname, `../${file}.test.ts`), 'utf8');
      expect(names.filter((name) => !text.includes(`example('${name}')`))).toEqual([]);
    }
  });

  it.each(Object.entries(runs))(
    '%s',
    async (name, { input, events = [], subflow, container, sent, requests, ...expected }) => {
      const service = await mockService(services);
      const rewrites = origins.map((from) => ({ from, to: service.url }));
      const engine = { secret: () => client, load: createLoader({ limits, rewrites }) };
      const commandLines = container && containerStandIn();
      const mill = await testEngine({ rewrites, engine, connector: { allowRun: true } });
      if (subflow)
        await mill.deploy({
          document: { dsl: '1.0.3', namespace: 'test', name: subflow, version: '0.1.0' },
          do: [{ echo: { set: '${ . }' } }],
        });

      const { id } = await mill.start({ text: readFileSync(join(folder, `${name}.yaml`), 'utf8') }, input);
      await mill.send(...events);
      await mill.skip(600_000);
      const { status, output, error } = await mill.engine.instance(id);
      expect({ status, error }).toMatchObject({
        status: expected.status ?? (expected.error ? 'faulted' : 'completed'),
        error: expected.error,
      });
      expect(output).toEqual(expected.output);
      if (sent) expect(service.requests.at(-1)).toMatchObject(sent);
      if (requests !== undefined) expect(service.requests).toHaveLength(requests);
      if (container) expect(commandLines()[0]).toContain(container);
    },
  );
});
