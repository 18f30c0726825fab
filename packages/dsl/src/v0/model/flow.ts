import * as z from 'zod';
import { anything, data, duration, fields, flag, mapping, name, quantity, text, version } from './values.ts';

export const workflowTimeout = z.union([duration, fields({ duration }, { interrupt: flag, runBefore: name })]);

export const timeouts = {
  stateExecTimeout: z.union([duration, fields({}, { single: duration, total: duration })]),
  actionExecTimeout: duration,
  branchExecTimeout: duration,
  eventTimeout: duration,
};

const produceEvents = z.array(fields({ eventRef: name }, { data, contextAttributes: mapping }));

const continueAs = z.union([
  name,
  fields({ workflowId: name }, { version, data, workflowExecTimeout: workflowTimeout }),
]);

/** The fields that say where something leads. */
export const flow = {
  transition: z.union([name, fields({ nextState: name }, { produceEvents, compensate: flag })]),
  end: z.union([flag, fields({}, { terminate: flag, produceEvents, compensate: flag, continueAs })]),
};

export const retry = fields(
  {},
  {
    name,
    delay: duration,
    maxDelay: duration,
    increment: duration,
    multiplier: quantity,
    maxAttempts: quantity,
    jitter: quantity,
  },
);

export const problem = { refName: name, type: text, status: quantity, title: text, detail: text, instance: text };

const errorReferences = z.array(fields({}, problem));

export const handler = fields(
  {},
  {
    errorRef: name,
    errorRefs: z.array(name),
    ...flow,
    error: name,
    code: quantity,
    retryRef: name,
    name,
    refName: name,
    when: errorReferences,
    exceptWhen: errorReferences,
    retry: z.union([name, retry]),
    then: fields({}, { ...flow, compensate: anything, throw: z.union([z.boolean(), fields({}, problem)]) }),
  },
);

export const onErrors = z.union([name, z.array(handler)]);
