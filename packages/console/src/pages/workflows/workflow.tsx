import { type ReactNode, useState } from 'react';
import type { Count, Deployed, Drawn, Page } from '../../api/answers.ts';
import { endpoint } from '../../api/client.ts';
import { live, useAnswer, useMay } from '../../api/hooks.ts';
import { link, workflowLink } from '../../navigation.ts';
import { Table, Time } from '../../parts/facts.tsx';
import { Card, Screen } from '../../parts/screen.tsx';
import { type Cursor, WorkflowCard } from '../../parts/workflow-card.tsx';
import { StartForm } from './start-form.tsx';

export function WorkflowPage({
  namespace,
  name,
  version,
}: {
  namespace: string;
  name: string;
  version?: string;
}): ReactNode {
  const isOwn = (workflow: Count['workflow']): boolean => workflow.namespace === namespace && workflow.name === name;
  const drawn = useAnswer<Drawn>(endpoint(['workflows', namespace, name, 'graph'], { version }), {
    ...live,
    refreshInterval: 0,
  });
  const versions = useAnswer<Page<Deployed>>(endpoint(['workflows'])).data?.items.filter(isOwn) ?? [];
  const counts = useAnswer<Page<Count>>(endpoint(['counts'])).data?.items.filter(({ workflow }) => isOwn(workflow));
  const [cursor, setCursor] = useState<Cursor>();
  const mayStart = useMay('operate');

  const countOf = (wanted?: string): Count | undefined => counts?.find(({ workflow }) => workflow.version === wanted);
  const shown = versions.find((each) => each.version === drawn.data?.workflow.version);
  const subtitle =
    shown && [shown.title, namespace, shown.version, `DSL ${shown.language}`].filter(Boolean).join(' · ');
  const instances = (
    <a className="button" href={link(['instances'], { workflow: `${namespace}/${name}` })}>
      Show instances
    </a>
  );
  return (
    <Screen title={name} subtitle={subtitle} actions={instances}>
      <div className="columns with-aside">
        <WorkflowCard drawn={drawn} cursor={cursor} onCursor={setCursor} counts={countOf(shown?.version)?.tasks} />
        <div className="stack">
          {mayStart && drawn.data && <StartForm key={drawn.data.digest} drawn={drawn.data} />}
          <Card title="Versions">
            <Table columns={['Version', 'Live', 'Deployed']}>
              {versions.map((each) => (
                <tr key={each.version}>
                  <td>
                    {each === shown ? <strong>{each.version}</strong> : <a href={workflowLink(each)}>{each.version}</a>}
                  </td>
                  <td>{counts && (countOf(each.version)?.live ?? 0).toLocaleString()}</td>
                  <td>
                    <Time at={each.deployedAt} />
                  </td>
                </tr>
              ))}
            </Table>
          </Card>
        </div>
      </div>
    </Screen>
  );
}
