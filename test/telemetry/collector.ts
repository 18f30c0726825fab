import { createServer } from 'node:http';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { onTestFinished } from 'vitest';
import { mockService } from '../support/http.ts';

/** The path to a span's ids and name in OTLP's binary form. */
const exportRequest = protobuf
  .parse(`syntax = "proto3";
    message Request { repeated Resource resourceSpans = 1; }
    message Resource { repeated Scope scopeSpans = 2; }
    message Scope { repeated Span spans = 2; }
    message Span { bytes traceId = 1; bytes spanId = 2; bytes parentSpanId = 4; string name = 5; }`)
  .root.lookupType('Request');

const valuesOf = (attributes = []) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));
const hex = (id) => (typeof id === 'string' ? id : Buffer.from(id ?? []).toString('hex'));

const spansOf = ({ resourceSpans }) =>
  resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans
      .flatMap(({ spans }) => spans)
      .map((span) => ({
        ...span,
        traceId: hex(span.traceId),
        spanId: hex(span.spanId),
        parentSpanId: hex(span.parentSpanId),
        attributes: valuesOf(span.attributes),
        resource: valuesOf(resource?.attributes),
      })),
  );

/** For each protocol, a receiver on loopback that gives `take` each request and its tenant header. */
const receivers = {
  'http/json': async (take) => (await mockService(({ body, headers }) => take(body, headers.tenant))).url,

  async 'http/protobuf'(take) {
    const server = createServer(async (request, response) => {
      take(exportRequest.decode(Buffer.concat(await request.toArray())), request.headers.tenant);
      response.end();
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}`;
  },

  async grpc(take) {
    const server = new Server();
    const handle = ({ request, metadata }, done) => done(null, take(request, metadata.get('tenant')[0]));
    const path = '/opentelemetry.proto.collector.trace.v1.TraceService/Export';
    const read = (bytes) => exportRequest.decode(bytes);
    server.register(path, handle, () => Buffer.alloc(0), read, 'unary');
    const port = await new Promise((resolve) =>
      server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
    );
    onTestFinished(() => server.forceShutdown());
    return `http://127.0.0.1:${port}`;
  },
};

export const protocols = Object.keys(receivers);

/** An OTLP receiver, and the variables that point a process at it. */
export async function startCollector(protocol = 'http/json') {
  const spans = [];
  const url = await receivers[protocol]((request, tenant) => {
    spans.push(...spansOf(request).map((span) => ({ ...span, tenant })));
    return {};
  });
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: url,
    OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
    OTEL_BSP_SCHEDULE_DELAY: '20',
  };
  return { url, spans, env };
}
