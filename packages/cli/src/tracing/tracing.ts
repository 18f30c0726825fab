import type { SpanProcessor } from '@opentelemetry/sdk-trace';
import type { Logger, Observer } from '#runtime';

export interface Tracing extends Observer {
  /** Sends the spans that are left. Never rejects. */
  close(): Promise<void>;
}

/** An `OTEL_*` variable whose value is a keyword. An empty one is unset. */
export function keyword(variable: string): string | undefined {
  return process.env[variable]?.trim().toLowerCase() || undefined;
}

/** Loads OpenTelemetry, but only if the standard variables ask for traces or the program has a processor for them. */
export async function openTracing(logger: Logger, given?: SpanProcessor): Promise<Tracing | undefined> {
  if (keyword('OTEL_SDK_DISABLED') === 'true' || !(given || wantsOtlp(logger))) return undefined;
  const { spanObserver } = await import('./spans.ts');
  if (given) return spanObserver(given, () => given.forceFlush(), logger);
  const processor = await (await import('./otlp.ts')).otlpProcessor(logger);
  return processor && spanObserver(processor, () => processor.shutdown(), logger);
}

/** These variables are often set for a whole machine, so a value that is not supported stops nothing. */
function wantsOtlp(logger: Logger): boolean {
  const exporters = keyword('OTEL_TRACES_EXPORTER')?.split(/\s*,\s*/);
  if (!exporters)
    return Boolean(keyword('OTEL_EXPORTER_OTLP_TRACES_ENDPOINT') ?? keyword('OTEL_EXPORTER_OTLP_ENDPOINT'));
  for (const name of exporters.filter((name) => name !== 'otlp' && name !== 'none')) {
    logger.warn({}, `OTEL_TRACES_EXPORTER: '${name}' is ignored. Use otlp or none`);
  }
  return exporters.includes('otlp');
}
