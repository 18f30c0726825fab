import * as z from 'zod';
import { onErrors, problem } from './flow.ts';
import { data, duration, expression, fields, flag, mapping, name, text, version } from './values.ts';

const invoke = z.enum(['sync', 'async']);

const intake = { toStateData: expression, mode: z.enum(['merge', 'replace']) };

export const eventDataFilter = fields({}, { data: expression, useData: flag, ...intake });

const actionDataFilter = fields({}, { fromStateData: expression, results: expression, useResults: flag, ...intake });

export const action = fields(
  {},
  {
    id: text,
    name: text,
    functionRef: z.union([name, fields({ refName: name }, { arguments: data, selectionSet: text, invoke })]),
    arguments: data,
    eventRef: fields(
      {},
      {
        triggerEventRef: name,
        resultEventRef: name,
        resultEventTimeout: duration,
        produceEventRef: name,
        consumeEventRef: name,
        consumeEventTimeout: duration,
        data,
        contextAttributes: mapping,
        invoke,
      },
    ),
    subFlowRef: z.union([
      name,
      fields({ workflowId: name }, { version, invoke, onParentComplete: z.enum(['continue', 'terminate']) }),
    ]),
    publish: fields({ event: name }, { data, contextAttributes: mapping }),
    subscribe: fields({ event: name }, { timeout: duration }),
    errorRef: fields({}, problem),
    sleep: fields({}, { before: duration, after: duration }),
    condition: z.union([expression, z.boolean()]),
    actionDataFilter,
    actionFilter: actionDataFilter,
    retryRef: name,
    retryableErrors: z.array(name),
    nonRetryableErrors: z.array(name),
    onErrors,
    timeout: duration,
    metadata: mapping,
  },
);
