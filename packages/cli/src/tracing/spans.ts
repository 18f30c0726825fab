import {
  type Attributes,
  createTraceState,
  ROOT_CONTEXT,
  type SpanContext,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { type SpanProcessor, TracerProvider } from '@opentelemetry/sdk-trace';
import type { EndedSpan, TraceContext } from '#kernel';
import { type Logger, within } from '#runtime';
import { version } from '../version.ts';
import { samplerFromEnvironment } from './sampler.ts';
import type { Tracing } from './tracing.ts';

/** A collector that is away delays the end of the process by this long at most. */
const flushMs = 3000;

const spanKinds = new Map([
  ['call', SpanKind.CLIENT],
  ['emit', SpanKind.PRODUCER],
  ['listen', SpanKind.CONSUMER],
]);

/**
 * Turns the kernel's spans into OpenTelemetry's. Their ids have already left in `traceparent` headers, and the only way
 * to choose a span's id is the generator of a provider. So this one has its own, which is never registered globally.
 */
export function spanObserver(processor: SpanProcessor, flush: () => Promise<void>, logger: Logger): Tracing {
  let next: Pick<SpanContext, 'traceId' | 'spanId'> = { traceId: '', spanId: '' };
  const tracer = new TracerProvider({
    idGenerator: { generateTraceId: () => next.traceId, generateSpanId: () => next.spanId },
    sampler: samplerFromEnvironment(logger),
    spanProcessors: [processor],
    resource: defaultResource()
      .merge(resourceFromAttributes({ 'service.name': 'millrace', 'service.version': version }))
      .merge(detectResources({ detectors: [envDetector] })),
  }).getTracer('millrace', version);

  function record(ended: EndedSpan): void {
    const { kind, workflow, parent, link, error } = ended;
    next = spanContextOf(ended);
    const span = tracer.startSpan(
      kind === 'workflow' ? `${workflow.namespace}/${workflow.name}` : ended.name,
      {
        kind: spanKinds.get(kind),
        startTime: new Date(ended.startedAt),
        attributes: attributesOf(ended),
        links: link && [{ context: spanContextOf(link) }],
      },
      parent ? trace.setSpanContext(ROOT_CONTEXT, spanContextOf(parent)) : ROOT_CONTEXT,
    );
    if (error) span.setStatus({ code: SpanStatusCode.ERROR, message: error.detail ?? error.title });
    span.end(new Date(ended.endedAt));
  }

  return {
    tracing: true,
    committed({ spans }) {
      for (const span of spans) record(span);
    },
    async close() {
      let settled = false;
      const flushing = Promise.allSettled([flush()]).then(() => {
        settled = true;
      });
      await within(flushMs, flushing);
      if (!settled) logger.warn({}, `The last spans may be lost: their export took more than ${flushMs} ms`);
    },
  };
}

function spanContextOf({ traceparent, tracestate }: TraceContext): SpanContext {
  return {
    traceId: traceparent.slice(3, 35),
    spanId: traceparent.slice(36, 52),
    traceFlags: Number.parseInt(traceparent.slice(53), 16),
    traceState: tracestate === undefined ? undefined : createTraceState(tracestate),
  };
}

function attributesOf({ instanceId, workflow, task, kind, outcome, error }: EndedSpan): Attributes {
  return {
    'millrace.instance.id': instanceId,
    'millrace.workflow.namespace': workflow.namespace,
    'millrace.workflow.name': workflow.name,
    'millrace.workflow.version': workflow.version,
    'millrace.task.pointer': task || '/',
    'millrace.task.kind': kind,
    'millrace.outcome': outcome,
    ...(error && { 'error.type': error.type, 'millrace.error.status': error.status }),
  };
}
