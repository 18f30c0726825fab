import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { silentLogger } from '#runtime';
import { loadDefinitions } from '../src/files/definitions.ts';
import { findDefinitions } from '../src/files/search.ts';
import { channelsOf } from '../src/project/channels.ts';
import { inProject } from '../src/project/folder.ts';
import { readProperties } from '../src/project/properties.ts';
import { parseProperties } from '../src/project/properties-syntax.ts';
import { withChannels } from '../src/project/serving.ts';

function folderOf(files) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-project-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

const propertiesOf = (lines, env = {}, more = {}) =>
  readProperties(folderOf({ 'application.properties': lines.join('\n'), ...more }), env);

it("reads Java's separators, escapes, comments and continued lines", () => {
  const text = String.raw`# a comment is not continued \
  a=1
! nor this
b : two words
c  =:3
d\ e\=f caf\u00e9\t\q
path=C:\\
long=one, \
     # two
bare
__proto__=x=y
a=last`;
  expect([...parseProperties(text.replaceAll('\n', '\r\n'), 'p')]).toEqual([
    ['a', 'last'],
    ['b', 'two words'],
    ['c', ':3'],
    ['d e=f', 'café\tq'],
    ['path', 'C:\\'],
    ['long', 'one, # two'],
    ['bare', ''],
    ['__proto__', 'x=y'],
  ]);
  expect(() => parseProperties('\nhome=C:\\users', 'p')).toThrow('p:2: \\u needs four');
});

it('prefers a variable to a profile, and a profile to the plain key', () => {
  const lines = ['%prod.my.a-b=prod', '%dev,test.my.a-b=dev', 'my.a-b=plain'];
  const more = { 'application-test.properties': 'my.a-b=file' };
  const environments = [{}, ...['dev', 'test', 'other', 'dev,prod'].map((name) => ({ QUARKUS_PROFILE: name }))];
  const found = [...environments, { MY_A_B: 'set' }].map((env) => propertiesOf(lines, env, more).get('my.a-b'));
  expect(found).toEqual(['prod', 'dev', 'file', 'plain', 'prod', 'set']);
});

it('expands references and their defaults, and unsets what it cannot expand', () => {
  const properties = propertiesOf(
    [
      'url=${SCHEME:http}://${HOST:${fallback:none}}:${port}/',
      'fallback=near',
      'port=${PORT}',
      'kept=$${a} ${b',
    ].concat(['lost=${NOWHERE}', 'ring=${ring}', 'quarkus.rest-client."pets".url=${url}']),
    { PORT: '81' },
  );
  const names = ['quarkus.rest-client.pets.url', 'kept', 'lost'];
  expect(names.map(properties.get)).toEqual(['http://near:81/', '${a} ${b', undefined]);
  expect(properties.unresolved()).toEqual(['lost', 'ring']);
});

it('keeps from workflows the variables that the project does not name', () => {
  const { get } = propertiesOf([], { MILLRACE_TOKENS: 'hush', HOME: '/home', KOGITO_SW_FUNCTIONS_F_HOST: 'near' });
  expect(['millrace.tokens', 'HOME', 'kogito.sw.functions.f.host'].map(get)).toEqual([undefined, undefined, 'near']);
});

it('finds the topic of each channel, and says which channels it cannot serve', () => {
  const lines = [
    'incoming.com.shop.order.connector=smallrye-kafka',
    'incoming.kogito_incoming_stream.topics=a, b',
    'incoming.off.connector=smallrye-kafka',
    'incoming.off.enabled=false',
    'incoming.hook.connector=quarkus-http',
    'incoming.hook.path=/hook',
    'outgoing."com.shop.paid".connector=smallrye-kafka',
    'outgoing.kogito_outgoing_stream.topic=rest',
  ].map((line) => `mp.messaging.${line}`);
  const properties = propertiesOf(lines, { MP_MESSAGING_OUTGOING_LATE_TOPIC: 'from-variable' });
  expect(channelsOf(properties, ['com.shop.paid', 'late', 'other'])).toEqual({
    inputTopics: ['com.shop.order', 'a', 'b'],
    outputTopics: { 'com.shop.paid': 'com.shop.paid', late: 'from-variable', other: 'rest' },
    ignored: [expect.stringContaining("'hook' is not read")],
  });
  const posted = ['connector=quarkus-http', 'url=${K_SINK:http://127.0.0.1:9090}'];
  const knative = propertiesOf(posted.map((line) => `mp.messaging.outgoing.kogito_outgoing_stream.${line}`));
  expect(channelsOf(knative, ['a'])).toMatchObject({ sink: 'http://127.0.0.1:9090', ignored: [] });
});

it("finds a project's workflows, and the events that they declare in other files", async () => {
  const workflow = 'id: w\nevents: events.yaml\nstates: [{name: s, type: inject, data: {}, end: true}]';
  const folder = folderOf({
    'pom.xml': '',
    'target/classes/w.sw.yaml': workflow,
    'src/main/resources/w.sw.yaml': workflow,
    'src/main/resources/events.yaml': 'events: [{name: e, type: done, kind: produced}]',
    'src/main/resources/regions.json': '{"states": ["Ohio"]}',
    'src/main/resources/application.properties': 'mp.messaging.outgoing.kogito_outgoing_stream.topic=all',
  });
  const files = findDefinitions([folder]);
  expect(files.map((file) => relative(folder, file))).toEqual(['src/main/resources/w.sw.yaml']);
  const config = inProject({}, [folder]);
  expect(withChannels(config, await loadDefinitions(files, config), silentLogger).outputTopics).toEqual({
    done: 'all',
  });
  expect(() => inProject({}, [folder, folderOf({ 'application.properties': '' })])).toThrow('--resources');
});
