import { type ReactNode, useState } from 'react';
import type { Outline } from '#dsl';
import type { InstanceView, Wait } from '../../api/answers.ts';
import { useMay } from '../../api/hooks.ts';
import { link } from '../../navigation.ts';
import { nodeAt } from '../../parts/diagram.tsx';
import { Dialog } from '../../parts/dialog.tsx';
import { draftOf, type EventDraft, EventForm } from '../../parts/event-form.tsx';
import { InstanceLink, Time } from '../../parts/facts.tsx';
import { Card } from '../../parts/screen.tsx';

const timers = {
  timeout: 'It times out',
  wait: 'The wait is over',
  retry: 'The next try begins',
  attempt: 'This try times out',
  due: 'It falls due',
  deadline: "The workflow's time is up",
};

export function Waits({ instance, outline }: { instance: InstanceView; outline?: Outline }): ReactNode {
  const [draft, setDraft] = useState<EventDraft>();
  const maySend = useMay('send');
  const waits = new Map(instance.waitingOn.map((wait) => [JSON.stringify(wait), wait]));
  return (
    <>
      {waits.size > 0 && (
        <Card title="Waiting for">
          <ul className="waits">
            {[...waits].map(([key, wait]) => (
              <li key={key} className="item">
                <strong className="clipped">{nodeAt(outline?.graph, wait.task)?.name}</strong>
                <span>{inWords(wait)}</span>
                {wait.kind === 'event' && maySend && (
                  <button
                    type="button"
                    onClick={() => setDraft({ ...draftOf(outline, wait.type), ...keysFor(instance.id, wait) })}
                  >
                    Send…
                  </button>
                )}
              </li>
            ))}
          </ul>
        </Card>
      )}
      {draft && (
        <Dialog title="Send the event" onClose={() => setDraft(undefined)}>
          <p className="muted">
            It is addressed to this instance. Check that its keys are where the workflow reads them.
          </p>
          <EventForm draft={draft} />
        </Dialog>
      )}
    </>
  );
}

function inWords(wait: Wait): ReactNode {
  switch (wait.kind) {
    case 'event': {
      const keys = Object.entries(wait.correlation ?? {}).map(([name, value]) => `${name} is ${value ?? 'null'}`);
      return (
        <>
          {wait.type ? <code>{wait.type}</code> : 'Any event'}
          {keys.length > 0 && ` whose ${keys.join(' and ')}`}
        </>
      );
    }
    case 'timer':
      return (
        <>
          {timers[wait.timer]} <Time at={wait.due} />, on {new Date(wait.due).toLocaleString()}
        </>
      );
    case 'call':
      return 'The answer to a call';
    case 'user-task': {
      const people = wait.assignee ?? [...wait.candidateUsers, ...wait.candidateGroups].join(' or ');
      return (
        <>
          <a href={link(['inbox', 'tasks', wait.id])}>A task</a> for {people || 'anybody'}
        </>
      );
    }
    case 'conversation':
      return (
        <>
          <a href={link(['inbox', 'conversations', wait.id])}>An answer</a> from {wait.user ?? 'a person'}
        </>
      );
    case 'subflow':
      return (
        <>
          The end of the subflow <InstanceLink id={wait.instance} />
        </>
      );
  }
}

/** Only the definition knows where a key is read from. Most are a field of the data, or an extension, of its name. */
function keysFor(id: string, { correlation = {} }: Extract<Wait, { kind: 'event' }>): EventDraft {
  const keys = Object.entries(correlation).flatMap(([name, value]) => (value === null ? [] : [[name, value] as const]));
  const extensions = keys.filter(([name]) => /^[a-z0-9]+$/.test(name) && !['id', 'source', 'type'].includes(name));
  return { data: Object.fromEntries(keys), extensions: [['millraceto', id], ...extensions] };
}
