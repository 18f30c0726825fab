import { type ReactNode, useState } from 'react';
import type { Json, JsonObject } from '#expressions';
import type { UserTaskView } from '../../api/answers.ts';
import { endpoint, post } from '../../api/client.ts';
import { useAnswer, useMay, useWork } from '../../api/hooks.ts';
import { Data } from '../../parts/data.tsx';
import { Dialog } from '../../parts/dialog.tsx';
import { Badge, Facts, InstanceLink, Time } from '../../parts/facts.tsx';
import { Field, Form } from '../../parts/form.tsx';
import { SchemaForm } from '../../parts/lazy.ts';
import { Failure, Loaded } from '../../parts/notices.tsx';
import { Card } from '../../parts/screen.tsx';
import { capitalised } from '../../wording.ts';

type Props = { task: UserTaskView };
type Outcome = UserTaskView['outcomes'][number];

function act({ id }: UserTaskView, path: readonly string[], body?: object): Promise<unknown> {
  return post(endpoint(['tasks', id, ...path]), body);
}

export function Task({ id }: { id: string }): ReactNode {
  const fetched = useAnswer<UserTaskView>(endpoint(['tasks', id]));
  const mayRead = useMay('read');
  return (
    <div className="stack">
      <Loaded from={fetched}>
        {(task) => (
          <Card title={task.name} tools={<Ownership task={task} />}>
            <div className="padded stack">
              {task.description && <p>{task.description}</p>}
              <Facts of={{ ...factsOf(task), Instance: mayRead && <InstanceLink id={task.instanceId} /> }} />
              {task.details !== undefined && <Data value={task.details} />}
              {task.status === 'open' ? <Work key={task.assignee} task={task} /> : <Data value={task.data} />}
            </div>
          </Card>
        )}
      </Loaded>
    </div>
  );
}

function factsOf(task: UserTaskView): Record<string, ReactNode> {
  const { delegation } = task;
  return {
    Status: <Badge status={task.suspended ? 'suspended' : task.status} />,
    Assignee: task.assignee ?? 'Nobody',
    Candidates: [...task.candidateUsers, ...task.candidateGroups].join(', '),
    Delegated: delegation && `by ${delegation.from} to ${delegation.to} (${delegation.state})`,
    Reason: delegation?.reason,
    Due: task.status === 'open' && task.dueDate && <Time at={task.dueDate} />,
    Outcome: task.outcomes.find(({ code }) => code === task.outcome)?.name,
    'Completed by': task.completedBy,
  };
}

function Ownership({ task }: Props): ReactNode {
  const { busy, error, run } = useWork();
  const [handing, setHanding] = useState<string>();
  const verbs = (['claim', 'release', 'assign', 'delegate'] as const).filter((verb) => task.allowed.includes(verb));
  const press = (verb: string): void =>
    verb === 'claim' || verb === 'release' ? run(() => act(task, [verb])) : setHanding(verb);
  const close = (): void => setHanding(undefined);
  return (
    <>
      <Failure error={error} />
      {verbs.map((verb) => (
        <button
          key={verb}
          type="button"
          className={verb === 'claim' ? 'primary' : ''}
          disabled={busy}
          onClick={() => press(verb)}
        >
          {capitalised(verb)}
        </button>
      ))}
      {handing && (
        <Dialog title={`${capitalised(handing)} this task`} onClose={close}>
          <Form
            verb={capitalised(handing)}
            onSubmit={(field) =>
              act(task, [handing], { user: field('user'), reason: field('reason') || undefined }).then(close)
            }
          >
            <Field label="To" name="user" required />
            {handing === 'delegate' && <Field label="Reason" name="reason" placeholder="Optional" />}
          </Form>
        </Dialog>
      )}
    </>
  );
}

/** The form, with a button for each action and outcome. An outcome that has a form of its own opens that first. */
function Work({ task }: Props): ReactNode {
  const { busy, error, run } = useWork();
  const [draft, setDraft] = useState<Json>(task.data);
  const [further, setFurther] = useState<Outcome>();
  const may = (verb: UserTaskView['allowed'][number]): boolean => task.allowed.includes(verb);
  const complete = (data: Json, outcome?: string): void =>
    run(() => act(task, ['complete'], { outcome: outcome || undefined, data }));
  const outcomes: readonly Outcome[] = task.outcomes.length > 0 ? task.outcomes : [{ code: '', name: 'Complete' }];

  const partial = (name: string, path: string[]): ReactNode => (
    <button
      key={path.join('/')}
      type="button"
      disabled={busy}
      onClick={() => run(() => act(task, path, { data: draft }))}
    >
      {name}
    </button>
  );
  const final = (outcome: Outcome, position: number): ReactNode => (
    <button
      key={outcome.code}
      type={outcome.form ? 'button' : 'submit'}
      name="outcome"
      value={outcome.code}
      className={position === 0 ? 'primary' : ''}
      disabled={busy}
      onClick={() => outcome.form && setFurther(outcome)}
    >
      {outcome.name}
    </button>
  );
  const schema: JsonObject = task.form ?? { type: 'object', additionalProperties: task.formKey !== undefined };
  return (
    <>
      <SchemaForm
        schema={schema}
        initial={task.data}
        disabled={!may('complete') && !may('resolve')}
        onChange={setDraft}
        onSubmit={(data, form) => complete(data, form.get('outcome')?.toString())}
      >
        {/* Enter in a field presses a form's first button, and must not choose among outcomes. */}
        <button type="submit" hidden disabled={outcomes.length > 1 || !may('complete')} />
        <Failure error={further ? undefined : error} />
        <div className="row end">
          {may('claim') && !may('complete') && <span className="muted">Claim the task to work on it.</span>}
          {may('action') && task.actions.map(({ code, name }) => partial(name, ['actions', code]))}
          {may('resolve') && partial('Resolve', ['resolve'])}
          {may('complete') && outcomes.map(final)}
        </div>
      </SchemaForm>
      {further?.form && (
        <Dialog title={further.name} onClose={() => setFurther(undefined)}>
          <SchemaForm schema={further.form} initial={draft} onSubmit={(data) => complete(data, further.code)}>
            <Failure error={error} />
            <div className="row end">
              <button type="submit" className="primary" disabled={busy}>
                {further.name}
              </button>
            </div>
          </SchemaForm>
        </Dialog>
      )}
    </>
  );
}
