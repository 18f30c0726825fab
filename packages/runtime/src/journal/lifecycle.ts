import { type CloudEvent, isImplicit } from '#dsl';
import type { JsonObject } from '#expressions';
import { isoTime, type JournalRecord, nameOf } from '#kernel';
import type { Outlet } from '../ports/bus.ts';
import type { Entry } from './commit.ts';

type Notice = [type: string, data: JsonObject];

/** The events of the given kind that follow from these entries. The same entries always give the same ids. */
export function eventsOf(entries: readonly Entry[], kind: Outlet['carries']): CloudEvent[] {
  const events: CloudEvent[] = [];
  for (const entry of entries) {
    if (entry.of === undefined) continue;
    if (kind !== 'emitted') addLifecycle(events, entry, entry.of, kind === 'lifecycle');
    else for (const record of entry.records) if (record.type === 'event.emitted') events.push(record.event);
  }
  return events;
}

/**
 * Gives a function that writes lifecycle events as JSON, in half the time of `JSON.stringify`. Those of one entry
 * differ only in `id`, `type` and `data`, so the rest is written once. No id or type needs escaping.
 */
export function lifecycleWriter(): (event: CloudEvent) => string {
  let last: CloudEvent | undefined;
  let opening = '';
  return (event) => {
    if (!last || event.subject !== last.subject || event.time !== last.time || event.source !== last.source) {
      last = event;
      opening = JSON.stringify({ ...event, id: undefined, type: undefined, data: undefined }).slice(0, -1);
    }
    const data = JSON.stringify(event.data ?? null);
    return `${opening},"id":"${event.id}","type":"${event.type}","data":${data}}`;
  };
}

function addLifecycle(events: CloudEvent[], entry: Entry, workflow: string, withTasks: boolean): void {
  const id = nameOf(entry.key);
  const time = isoTime(entry.at);
  const source = `/millrace/${encodeURI(workflow)}`;
  const slash = workflow.indexOf('/');
  const name = `${workflow.slice(slash + 1)}-${id}.${workflow.slice(0, slash)}`;
  entry.records.forEach((record, position) => {
    const own = workflowNotice(record, name, time);
    const notices = withTasks ? taskNotices(record, name, time) : [];
    if (own) notices.unshift(own);
    notices.forEach(([type, data], part) => {
      events.push({
        specversion: '1.0',
        id: `${id}-${entry.seq + position}-${part}`,
        source,
        type: `io.serverlessworkflow.${type}.v1`,
        subject: id,
        time,
        datacontenttype: 'application/json',
        millracefrom: id,
        partitionkey: id,
        data,
      });
    });
  });
}

/** An output is given where the record holds it whole: not one that the task left unchanged, or changed in part. */
function outputOf({ output }: Extract<JournalRecord, { type: 'task.completed' | 'workflow.completed' }>): JsonObject {
  return output && 'value' in output ? { output: output.value } : {};
}

function workflowNotice(record: JournalRecord, name: string, time: string): Notice | undefined {
  switch (record.type) {
    case 'workflow.started':
      return ['workflow.started', { name, definition: record.workflow, startedAt: time }];
    case 'workflow.continued':
      return ['workflow.continued', { name, definition: record.workflow, run: record.run, continuedAt: time }];
    case 'workflow.suspended':
      return ['workflow.suspended', { name, suspendedAt: time }];
    case 'workflow.resumed':
    case 'workflow.retried':
      return ['workflow.resumed', { name, resumedAt: time }];
    case 'workflow.cancelled':
      return ['workflow.cancelled', { name, cancelledAt: time }];
    case 'workflow.faulted':
      return ['workflow.faulted', { name, faultedAt: time, error: record.error }];
    case 'workflow.completed':
      return ['workflow.completed', { name, completedAt: time, ...outputOf(record) }];
    case 'listen.opened':
      return ['workflow.correlation-started', { name, startedAt: time }];
    case 'listen.closed':
      return ['workflow.correlation-completed', { name, completedAt: time, correlationKeys: record.keys }];
    default:
      return undefined;
  }
}

function taskNotices(record: JournalRecord, workflow: string, time: string): Notice[] {
  if (record.type === 'workflow.suspended' || record.type === 'workflow.resumed') {
    const what = record.type === 'workflow.suspended' ? 'suspended' : 'resumed';
    const tasks = record.tasks.filter((task) => !isImplicit(task));
    return tasks.map((task) => [`task.${what}`, { workflow, task, [`${what}At`]: time }]);
  }
  if (!('task' in record) || isImplicit(record.task)) return [];
  const { task } = record;
  switch (record.type) {
    case 'task.started':
      return [
        ['task.created', { workflow, task, createdAt: time }],
        ['task.started', { workflow, task, startedAt: time }],
      ];
    case 'task.completed':
      return [['task.completed', { workflow, task, completedAt: time, ...outputOf(record) }]];
    case 'task.faulted':
      return [['task.faulted', { workflow, task, faultedAt: time, error: record.error }]];
    case 'task.cancelled':
      return [['task.cancelled', { workflow, task, cancelledAt: time }]];
    case 'task.retried':
      return [['task.retried', { workflow, task, retriedAt: time }]];
    default:
      return [];
  }
}
