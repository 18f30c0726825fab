import type { ReactNode } from 'react';
import type { Count, Deployed, Page } from '../../api/answers.ts';
import { endpoint } from '../../api/client.ts';
import { useAnswer, useMay } from '../../api/hooks.ts';
import { link, workflowLink } from '../../navigation.ts';
import { Table, Time } from '../../parts/facts.tsx';
import { Empty, Loaded } from '../../parts/notices.tsx';
import { Screen } from '../../parts/screen.tsx';

export function WorkflowsPage(): ReactNode {
  const deployed = useAnswer<Page<Deployed>>(endpoint(['workflows']));
  const deploy = useMay('deploy') && (
    <a className="button primary" href={link(['workflows', 'new'])}>
      New definition
    </a>
  );
  return (
    <Screen title="Workflows" subtitle="The definitions that are deployed." actions={deploy}>
      <div className="card">
        <Loaded from={deployed}>{({ items }) => <Rows deployed={items} />}</Loaded>
      </div>
    </Screen>
  );
}

function fullName({ namespace, name }: Count['workflow']): string {
  return `${namespace}/${name}`;
}

function Rows({ deployed }: { deployed: readonly Deployed[] }): ReactNode {
  const counts = useAnswer<Page<Count>>(endpoint(['counts'])).data?.items;
  if (deployed.length === 0) {
    return (
      <Empty title="Nothing is deployed yet">
        Paste a new definition here, or run <code>millrace deploy</code> on a file.
      </Empty>
    );
  }
  const newest = deployed.filter(
    (workflow, at) => deployed.findIndex((it) => fullName(it) === fullName(workflow)) === at,
  );
  return (
    <Table columns={['Workflow', 'Namespace', 'Version', 'Language', 'Live instances', 'Deployed']}>
      {newest.map((workflow) => {
        const name = fullName(workflow);
        const older = deployed.filter((other) => fullName(other) === name).length - 1;
        const live = counts?.reduce((sum, count) => sum + (fullName(count.workflow) === name ? count.live : 0), 0);
        return (
          <tr key={name}>
            <td>
              <a href={workflowLink(workflow)}>
                <strong>{workflow.name}</strong>
              </a>
              <small>{workflow.title}</small>
            </td>
            <td>{workflow.namespace}</td>
            <td>
              {workflow.version} {older > 0 && <span className="muted">and {older} older</span>}
            </td>
            <td>DSL {workflow.language}</td>
            <td>
              <a href={link(['instances'], { workflow: name })}>{live?.toLocaleString()}</a>
            </td>
            <td>
              <Time at={workflow.deployedAt} />
            </td>
          </tr>
        );
      })}
    </Table>
  );
}
