import { ROOT_CONTEXT } from '@opentelemetry/api';
import {
  AlwaysOffSampler,
  AlwaysOnSampler,
  ParentBasedSampler,
  type Sampler,
  TraceIdRatioBasedSampler,
} from '@opentelemetry/sdk-trace';
import type { Logger } from '#runtime';
import { keyword } from './tracing.ts';

/** The id of a trace that an instance began is that instance's: a UUID of version 7, made between 2004 and 2074. */
const begunByInstance = /^0[12].{10}7.{3}[89ab]/;

/** The sampler that `OTEL_TRACES_SAMPLER` names. It decides alike for all spans of a trace, on any worker. */
export function samplerFromEnvironment(logger: Logger): Sampler {
  const name = keyword('OTEL_TRACES_SAMPLER') ?? 'parentbased_always_on';
  const rule = name.replace(/^parentbased_/, '');
  const root = rootSampler(rule, logger);
  if (rule === name) return root;

  // An instance marks its own trace as sampled, so only the mark of a trace from outside is a decision to follow.
  const following = new ParentBasedSampler({ root });
  return {
    shouldSample: (context, traceId, ...rest) =>
      following.shouldSample(begunByInstance.test(traceId) ? ROOT_CONTEXT : context, traceId, ...rest),
    toString: () => name,
  };
}

function rootSampler(rule: string, logger: Logger): Sampler {
  if (rule === 'always_on') return new AlwaysOnSampler();
  if (rule === 'always_off') return new AlwaysOffSampler();
  const ratio = Number(keyword('OTEL_TRACES_SAMPLER_ARG') ?? 1);
  if (rule === 'traceidratio' && ratio >= 0 && ratio <= 1) return new TraceIdRatioBasedSampler(ratio);
  const remedy =
    rule === 'traceidratio'
      ? 'OTEL_TRACES_SAMPLER_ARG must be a number from 0 to 1'
      : 'OTEL_TRACES_SAMPLER must be always_on, always_off or traceidratio, with or without parentbased_';
  logger.warn({}, `Every trace is sampled: ${remedy}`);
  return new AlwaysOnSampler();
}
