import { type ReactNode, useState } from 'react';
import type { Outline } from '#dsl';
import type { Json } from '#expressions';
import type { EventReport } from '../api/answers.ts';
import { endpoint, postText } from '../api/client.ts';
import { capitalised } from '../wording.ts';
import { Badge, InstanceLink } from './facts.tsx';
import { Field, type Fields, Form, JsonField, parseJson } from './form.tsx';

export interface EventDraft {
  readonly type?: string;
  readonly source?: string;
  readonly data?: Json;
  readonly extensions?: readonly (readonly [name: string, value: string])[];
}

export function draftOf(outline: Outline | undefined, type: string | undefined): EventDraft {
  return { type, source: outline?.events.find((event) => event.type === type)?.source || undefined };
}

export function EventForm({ draft: { type, source, data, extensions = [] } }: { draft: EventDraft }): ReactNode {
  const [count, setCount] = useState(extensions.length);
  const [report, setReport] = useState<EventReport>();
  const rows = Array.from({ length: count }, (_, row) => row);

  async function send(field: Fields): Promise<void> {
    setReport(undefined);
    const event = JSON.stringify(eventOf(field, rows));
    const url = endpoint(['events'], { wait: '5s' });
    setReport((await postText<{ items: EventReport[] }>(url, event, 'application/cloudevents+json')).items[0]);
  }

  return (
    <Form verb="Send" onSubmit={send}>
      <Field label="Type" name="type" defaultValue={type} placeholder="com.example.order.placed" required />
      <div className="pair">
        <Field label="Source" name="source" defaultValue={source ?? '/millrace/console'} required />
        <Field label="Id" name="id" placeholder="A new one" />
      </div>
      <JsonField label="Data (JSON)" name="data" initial={data} />
      {rows.map((row) => (
        <div key={row} className="pair">
          <Field
            label="Extension"
            name={`name${row}`}
            defaultValue={extensions[row]?.[0]}
            pattern="[a-z0-9]*"
            title="Lower-case letters and digits"
          />
          <Field label="Value" name={`value${row}`} defaultValue={extensions[row]?.[1]} />
        </div>
      ))}
      <div>
        <button type="button" className="quiet" onClick={() => setCount(count + 1)}>
          + Add an extension
        </button>
      </div>
      {report && (
        <output className="notice plain">
          <Badge status={report.outcome} />
          <Fates report={report} />
        </output>
      )}
    </Form>
  );
}

function eventOf(field: Fields, rows: readonly number[]): object {
  const named = rows.filter((row) => field(`name${row}`));
  return {
    specversion: '1.0',
    id: field('id') || crypto.getRandomValues(new BigUint64Array(2)).join('-'),
    source: field('source'),
    type: field('type'),
    time: new Date().toISOString(),
    data: field('data') ? parseJson(field('data'), 'The data') : undefined,
    ...Object.fromEntries(named.map((row) => [field(`name${row}`), field(`value${row}`)])),
  };
}

export function Fates({ report }: { report: EventReport }): ReactNode {
  return (
    <ul className="fates">
      {report.fates.map(({ reason, instance }) => (
        <li key={`${reason} ${instance}`}>
          {capitalised(reason)} {instance && <InstanceLink id={instance} />}
        </li>
      ))}
    </ul>
  );
}
