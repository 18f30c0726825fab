import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { context, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, SimpleSpanProcessor, StackContextManager } from '@opentelemetry/sdk-trace';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createMillrace } from '#cli';
import { call, postEvents } from '../support/api.ts';
import { millrace, serve } from '../support/cli.ts';
import { event, eventually } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';
import { protocols, startCollector } from './collector.ts';

const definition = (name, tasks) => ({
  document: { dsl: '1.0.3', namespace: 'shop', name, version: '1.0.0' },
  do: Object.entries(tasks).map(([key, task]) => ({ [key]: task })),
});

function written(name, tasks) {
  const file = join(scratchFolder(), `${name}.json`);
  writeFileSync(file, JSON.stringify(definition(name, tasks)));
  return file;
}

const get = (url) => ({ call: 'http', with: { method: 'get', endpoint: url } });
const note = { set: { noted: true } };
const subflow = { run: { workflow: { namespace: 'shop', name: 'child', version: '1.0.0' } } };
const caller = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8) };
const headerOf = ({ traceId, spanId }, flags = '01') => `00-${traceId}-${spanId}-${flags}`;

/** Each span's name, with its parent's. */
const outline = (spans) =>
  spans
    .map(({ name, parentSpanId }) => `${spans.find(({ spanId }) => spanId === parentSpanId)?.name ?? ''} > ${name}`)
    .sort();

describe('millrace run', () => {
  it.each(protocols)('exports over %s before it exits, with the ids that a called service saw', async (protocol) => {
    const { spans, env } = await startCollector(protocol);
    const service = await mockService(() => ({}));
    const { code, stderr } = await millrace(['run', written('one', { ask: get(service.url) })], {
      env: { ...env, OTEL_BSP_SCHEDULE_DELAY: '600000', OTEL_EXPORTER_OTLP_HEADERS: 'tenant=mill' },
    });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(outline(spans)).toEqual([' > shop/one', 'shop/one > ask']);
    expect(spans[0]).toMatchObject({ name: 'ask', tenant: 'mill' });
    expect(service.requests[0].headers.traceparent).toBe(headerOf(spans[0]));
  });

  it('describes a fault, and the resource that the variables name', async () => {
    const { spans, env, url } = await startCollector();
    const service = await mockService(() => reply(404, {}));
    await millrace(['run', written('one', { ask: get(service.url) })], {
      env: {
        ...env,
        OTEL_EXPORTER_OTLP_ENDPOINT: '',
        OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${url}/v1/traces`,
        OTEL_SERVICE_NAME: 'orders',
        OTEL_RESOURCE_ATTRIBUTES: 'team=shop',
      },
    });
    expect(spans[0]).toMatchObject({
      status: { code: 2 },
      attributes: { 'millrace.task.pointer': '/do/0/ask', 'millrace.outcome': 'faulted', 'millrace.error.status': 404 },
      resource: { 'service.name': 'orders', team: 'shop' },
    });
  });

  it.each([
    [{ OTEL_SDK_DISABLED: 'TRUE' }, /^$/],
    [{ OTEL_TRACES_EXPORTER: 'none' }, /^$/],
    [{ OTEL_TRACES_SAMPLER: 'parentbased_always_off' }, /^$/],
    [{ OTEL_TRACES_EXPORTER: 'zipkin' }, /'zipkin' is ignored/],
    [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'udp' }, /is 'udp'. Use one of/],
  ])('sends nothing with %o', async (variables, warning) => {
    const { spans, env } = await startCollector();
    const { code, stderr } = await millrace(['run', written('one', { note })], { env: { ...env, ...variables } });
    expect({ code, spans }).toEqual({ code: 0, spans: [] });
    expect(stderr).toMatch(warning);
  });

  it.each([
    ['refuses', () => reply(401, {}), 'their export fails'],
    ['never answers', () => new Promise(() => undefined), 'may be lost'],
  ])('gives its output, and a warning, when the collector %s', async (_, answer, warning) => {
    const env = { OTEL_EXPORTER_OTLP_ENDPOINT: (await mockService(answer)).url };
    const result = await millrace(['run', written('one', { note })], { env });
    expect(result).toEqual({ code: 0, stdout: '{"noted":true}\n', stderr: expect.stringContaining(warning) });
  });
});

describe('the library', () => {
  async function open() {
    const exporter = new InMemorySpanExporter();
    const engine = await createMillrace({ spanProcessor: new SimpleSpanProcessor({ exporter }) });
    context.setGlobalContextManager(new StackContextManager().enable());
    onTestFinished(async () => {
      await engine.close();
      context.disable();
      vi.unstubAllEnvs();
    });
    await engine.deploy(definition('child', { note }));
    await engine.deploy(definition('parent', { subflow }));
    return {
      run: () => engine.run('shop/parent'),
      runUnder: (span) => context.with(trace.setSpanContext(ROOT_CONTEXT, span), () => engine.run('shop/parent')),
      traces: async () => {
        await engine.close();
        const ids = exporter.getFinishedSpans().map((span) => span.spanContext().traceId);
        return Object.fromEntries(ids.map((id) => [id, ids.filter((other) => other === id).length]));
      },
    };
  }

  it("follows the decision of the program's active span, whatever the ratio", async () => {
    vi.stubEnv('OTEL_TRACES_SAMPLER', 'parentbased_traceidratio').stubEnv('OTEL_TRACES_SAMPLER_ARG', '0');
    const { run, runUnder, traces } = await open();
    await runUnder({ ...caller, traceFlags: 1 });
    await runUnder({ ...caller, traceId: 'ef'.repeat(16), traceFlags: 0 });
    await run();
    expect(await traces()).toEqual({ [caller.traceId]: 4 });
  });

  it('samples whole traces, subflows included', async () => {
    vi.stubEnv('OTEL_TRACES_SAMPLER', 'parentbased_traceidratio').stubEnv('OTEL_TRACES_SAMPLER_ARG', '0.5');
    const { run, traces } = await open();
    await Promise.all(Array.from({ length: 200 }, run));
    const sizes = Object.values(await traces());
    expect(new Set(sizes)).toEqual(new Set([4]));
    expect(sizes.length).toBeLessThan(160);
  });
});

async function survivesKill(storage, workers) {
  const { spans, env } = await startCollector();
  const service = await mockService(() => ({}));
  const hear = { listen: { to: { one: { with: { type: 'go' } } } } };
  const files = [
    written('child', { ask: get(service.url) }),
    written('parent', { note, hear, rest: { wait: { milliseconds: 50 } }, subflow }),
  ];
  const start = async (name) => {
    const server = await serve([...files, ...storage], { env: { ...env, OTEL_SERVICE_NAME: name } });
    onTestFinished(() => server.stop());
    return server;
  };
  const first = await start('first');
  const second = workers === 2 ? await start('second') : undefined;
  const begin = (headers) => call(first.url, '/v1/workflows/shop/parent/instances', { method: 'POST', headers });
  const [own, joined] = [await begin(), await begin({ traceparent: headerOf(caller) })];
  await eventually(() => expect(spans).toHaveLength(2));
  await first.kill('SIGKILL');

  const survivor = second ?? (await start('second'));
  const sender = { traceId: '12'.repeat(16), spanId: '34'.repeat(8) };
  const go = ({ id }) => event('go', {}, { millraceto: id, traceparent: headerOf(sender) });
  await postEvents(survivor.url, [own, joined].map(go));
  await eventually(() => expect(spans.filter(({ name }) => name === 'shop/parent')).toHaveLength(2), 40_000);
  await survivor.stop();

  for (const [traceId, parentSpanId] of [
    [own.id.replaceAll('-', ''), ''],
    [caller.traceId, caller.spanId],
  ]) {
    const ofTrace = spans.filter((span) => span.traceId === traceId);
    const named = Object.fromEntries(ofTrace.map((span) => [span.name, span]));
    expect(outline(ofTrace)).toEqual([
      ' > shop/parent',
      'shop/child > ask',
      ...['hear', 'note', 'rest', 'subflow'].map((task) => `shop/parent > ${task}`),
      'subflow > shop/child',
    ]);
    expect(named.note.resource['service.name']).toBe('first');
    expect(named['shop/parent']).toMatchObject({ parentSpanId, resource: { 'service.name': 'second' } });
    expect(named.hear).toMatchObject({ startTimeUnixNano: named.note.endTimeUnixNano, links: [sender] });
    expect(service.requests.map(({ headers }) => headers.traceparent)).toContain(headerOf(named.ask));
  }
  expect(spans).toHaveLength(14);
}

it('keeps one trace for each instance across a wait, a subflow and kill -9', () =>
  survivesKill(['--data', scratchFolder()], 1));

describeCluster('a cluster', () => {
  it('continues the traces of a killed worker on another', { timeout: 90_000 }, () => {
    const cluster = ['--kafka', services.kafka.join(','), '--redis', services.redis, '--cluster', clusterName()];
    return survivesKill([...cluster, '--data', scratchFolder(), '--session-timeout', '3s'], 2);
  });
});
