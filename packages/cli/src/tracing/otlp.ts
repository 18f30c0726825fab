import { getNumberFromEnv } from '@opentelemetry/core';
import { BatchSpanProcessor, type SpanExporter, type SpanProcessor } from '@opentelemetry/sdk-trace';
import { type Logger, messageOf } from '#runtime';
import { keyword } from './tracing.ts';

/** Each exporter reads its endpoint, headers, timeout, compression and certificates from the environment. */
const protocols = new Map<string, () => Promise<{ OTLPTraceExporter: new () => SpanExporter }>>([
  ['http/protobuf', () => import('@opentelemetry/exporter-trace-otlp-proto')],
  ['http/json', () => import('@opentelemetry/exporter-trace-otlp-http')],
  ['grpc', () => import('@opentelemetry/exporter-trace-otlp-grpc')],
]);

/** One commit can end many times the 2,048 spans that the SDK would queue. */
const defaultQueueSize = 32_768;
const defaultDelayMs = 1000;

export async function otlpProcessor(logger: Logger): Promise<SpanProcessor | undefined> {
  const protocol =
    keyword('OTEL_EXPORTER_OTLP_TRACES_PROTOCOL') ?? keyword('OTEL_EXPORTER_OTLP_PROTOCOL') ?? 'http/protobuf';
  const library = await protocols.get(protocol)?.();
  if (!library) {
    const known = [...protocols.keys()].join(', ');
    logger.warn({}, `No traces are sent, as OTEL_EXPORTER_OTLP_PROTOCOL is '${protocol}'. Use one of ${known}`);
    return undefined;
  }
  return new BatchSpanProcessor({
    exporter: reportingOutages(new library.OTLPTraceExporter(), logger),
    maxQueueSize: getNumberFromEnv('OTEL_BSP_MAX_QUEUE_SIZE') ?? defaultQueueSize,
    scheduledDelayMillis: getNumberFromEnv('OTEL_BSP_SCHEDULE_DELAY') ?? defaultDelayMs,
    maxExportBatchSize: getNumberFromEnv('OTEL_BSP_MAX_EXPORT_BATCH_SIZE'),
    exportTimeoutMillis: getNumberFromEnv('OTEL_BSP_EXPORT_TIMEOUT'),
  });
}

/** Warns once for each run of failures. */
function reportingOutages(exporter: SpanExporter, logger: Logger): SpanExporter {
  let failing = false;
  return {
    shutdown: () => exporter.shutdown(),
    export: (spans, done) =>
      exporter.export(spans, (result) => {
        if (result.error && !failing)
          logger.warn({}, `Spans are lost, as their export fails: ${messageOf(result.error)}`);
        failing = result.error !== undefined;
        done(result);
      }),
  };
}
