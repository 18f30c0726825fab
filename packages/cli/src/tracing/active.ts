import { context, trace } from '@opentelemetry/api';
import { type TraceContext, traceContextOf } from '#kernel';

/** The span that is active in the program that embeds the engine, if it uses OpenTelemetry. */
export function activeTrace(): TraceContext | undefined {
  const span = trace.getSpanContext(context.active());
  if (!span) return undefined;
  const traceparent = `00-${span.traceId}-${span.spanId}-${span.traceFlags.toString(16).padStart(2, '0')}`;
  return traceContextOf({ traceparent, tracestate: span.traceState?.serialize() });
}
