import { type ReactNode, Suspense, useState } from 'react';
import type { Json } from '#expressions';
import type { Drawn } from '../../api/answers.ts';
import { endpoint, post } from '../../api/client.ts';
import { useWork } from '../../api/hooks.ts';
import { go, instanceLink } from '../../navigation.ts';
import { draftOf, EventForm } from '../../parts/event-form.tsx';
import { Field, Form, JsonField, parseJson } from '../../parts/form.tsx';
import { SchemaForm } from '../../parts/lazy.ts';
import { Failure, Loading } from '../../parts/notices.tsx';
import { Card, Choice } from '../../parts/screen.tsx';

export function StartForm({ drawn }: { drawn: Drawn }): ReactNode {
  const { workflow, inputSchema, startsOn } = drawn;
  const ways = [...(startsOn.length > 0 ? ['Event'] : []), ...(inputSchema ? ['Form'] : []), 'JSON'];
  const [way, setWay] = useState(ways[0] ?? 'JSON');
  const { busy, error, run } = useWork();

  async function start(input: Json, businessKey: string): Promise<void> {
    const { namespace, name, version } = workflow;
    const url = endpoint(['workflows', namespace, name, 'instances'], { version, businessKey });
    go(instanceLink((await post<{ id: string }>(url, input)).id));
  }

  const keyField = <Field label="Business key" name="businessKey" placeholder="Optional" />;
  return (
    <Card title="Start an instance" tools={ways.length > 1 && <Choice options={ways} chosen={way} onChoose={setWay} />}>
      <div className="padded">
        {way === 'Event' && <EventForm draft={draftOf(drawn, startsOn[0])} />}
        {way === 'Form' && inputSchema && (
          <Suspense fallback={<Loading />}>
            <SchemaForm
              schema={inputSchema}
              onSubmit={(input, form) => run(() => start(input, `${form.get('businessKey')}`))}
            >
              {keyField}
              <Failure error={error} />
              <div className="row end">
                <button type="submit" className="primary" disabled={busy}>
                  Start
                </button>
              </div>
            </SchemaForm>
          </Suspense>
        )}
        {way === 'JSON' && (
          <Form
            verb="Start"
            onSubmit={(field) => start(parseJson(field('input') || '{}', 'The input'), field('businessKey'))}
          >
            <JsonField label="Input (JSON)" name="input" />
            {keyField}
          </Form>
        )}
      </div>
    </Card>
  );
}
