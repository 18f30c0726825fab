import { type ReactNode, useState } from 'react';
import type { Action, InstanceStatus, InstanceView } from '../api/answers.ts';
import { endpoint, post } from '../api/client.ts';
import { useMay, useWork } from '../api/hooks.ts';
import { capitalised, counted } from '../wording.ts';
import { Dialog } from './dialog.tsx';
import { Form } from './form.tsx';
import { Failure } from './notices.tsx';

const actions: readonly (readonly [Action, InstanceStatus[]])[] = [
  ['retry', ['faulted']],
  ['resume', ['suspended']],
  ['suspend', ['pending', 'running', 'waiting']],
  ['cancel', ['pending', 'running', 'waiting', 'suspended']],
];

async function perform(action: Action, ids: readonly string[]): Promise<void> {
  const { items } = await post<{ items: { error?: { detail: string } }[] }>(endpoint(['instances', action]), { ids });
  const refusals = items.flatMap(({ error }) => error?.detail ?? []);
  if (refusals.length > 0) throw new Error(`${counted(refusals.length, 'instance')} refused: ${refusals[0]}`);
}

/** A button for each action that some of these instances allow. It acts on those alone. */
export function Controls({ instances }: { instances: readonly InstanceView[] }): ReactNode {
  const { busy, error, run } = useWork();
  const [doomed, setDoomed] = useState<string[]>();
  if (!useMay('operate')) return null;
  return (
    <>
      <Failure error={error} />
      {actions.map(([action, statuses]) => {
        const ids = instances.filter(({ status }) => statuses.includes(status)).map(({ id }) => id);
        const press = (): void => (action === 'cancel' ? setDoomed(ids) : run(() => perform(action, ids)));
        return (
          ids.length > 0 && (
            <button
              key={action}
              type="button"
              className={action === 'retry' ? 'primary' : ''}
              disabled={busy}
              onClick={press}
            >
              {capitalised(action)}
              {instances.length > 1 && ` ${ids.length}`}
            </button>
          )
        );
      })}
      {doomed && (
        <Dialog title={`Cancel ${counted(doomed.length, 'instance')}?`} onClose={() => setDoomed(undefined)}>
          <Form
            verb="Yes, cancel"
            tone="danger"
            onSubmit={() => perform('cancel', doomed).then(() => setDoomed(undefined))}
          >
            <p>Calls are aborted and subflows are cancelled. This cannot be undone.</p>
          </Form>
        </Dialog>
      )}
    </>
  );
}
