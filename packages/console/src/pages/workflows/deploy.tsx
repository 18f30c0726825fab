import { type ReactNode, useEffect, useState } from 'react';
import useSWR from 'swr';
import type { Checked, Deployed } from '../../api/answers.ts';
import { endpoint, postText } from '../../api/client.ts';
import { lasting, useSettled, useWork } from '../../api/hooks.ts';
import { go, workflowLink } from '../../navigation.ts';
import { Diagram } from '../../parts/diagram.tsx';
import { Badge } from '../../parts/facts.tsx';
import { Editor } from '../../parts/lazy.ts';
import { Empty, Failure } from '../../parts/notices.tsx';
import { Card, Screen } from '../../parts/screen.tsx';
import type { Cursor } from '../../parts/workflow-card.tsx';

const draftKey = 'millrace.draft';

export function DeployPage(): ReactNode {
  const [text, setText] = useState(sessionStorage.getItem(draftKey) ?? '');
  const [profile, setProfile] = useState('');
  const [cursor, setCursor] = useState<Cursor>();
  const { busy, error, run } = useWork();
  const settled = useSettled(text, 350);
  useEffect(() => sessionStorage.setItem(draftKey, settled), [settled]);

  const check = useSWR<Checked, Error, [string, string] | null>(
    settled.trim() ? [endpoint(['workflows', 'check'], { profile }), settled] : null,
    ([url, body]) => postText(url, body, 'application/yaml'),
    { ...lasting, keepPreviousData: true },
  );
  const checked = settled.trim() ? check.data : undefined;

  async function deploy(): Promise<void> {
    const workflow = await postText<Deployed>(endpoint(['workflows'], { profile }), text, 'application/yaml');
    sessionStorage.removeItem(draftKey);
    go(workflowLink(workflow));
  }

  const actions = (
    <>
      <select aria-label="Dialect of DSL 0.x" value={profile} onChange={({ target }) => setProfile(target.value)}>
        <option value="">0.x dialect: detect</option>
        <option value="spec">0.x dialect: specification</option>
        <option value="sonataflow">0.x dialect: SonataFlow</option>
      </select>
      <button type="button" className="primary" disabled={busy || !checked?.valid} onClick={() => run(deploy)}>
        Deploy
      </button>
    </>
  );
  return (
    <Screen title="New definition" subtitle="It is checked and drawn as you type." actions={actions}>
      <Failure error={error ?? check.error} />
      <div className="columns">
        <Card title="Source" tools={checked && <Badge status={checked.valid ? 'valid' : 'error'} />}>
          <Editor initial={text} onChange={setText} diagnostics={checked?.diagnostics} focus={cursor} />
        </Card>
        <div className="stack">
          {checked && checked.diagnostics.length > 0 && <Problems checked={checked} onPick={setCursor} />}
          <Card title="Diagram">
            {checked?.valid ? (
              <Diagram outline={checked} onPick={({ line = 1 }) => setCursor({ line })} />
            ) : (
              <Empty title="Nothing to draw yet">
                {checked ? 'It shows once the errors are mended.' : 'DSL 1.0 and 0.6 to 0.9 are understood.'}
              </Empty>
            )}
          </Card>
        </div>
      </div>
    </Screen>
  );
}

function Problems({ checked, onPick }: { checked: Checked; onPick(cursor: Cursor): void }): ReactNode {
  return (
    <Card title="Problems">
      {checked.diagnostics.map(({ severity, message, suggestion, line, column }) => (
        <button key={`${line}:${column} ${message}`} type="button" className="item" onClick={() => onPick({ line })}>
          <Badge status={severity} />
          <span>
            {message}
            <small>{suggestion}</small>
          </span>
          <span className="muted">line {line}</span>
        </button>
      ))}
    </Card>
  );
}
