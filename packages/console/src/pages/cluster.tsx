import type { ReactNode } from 'react';
import type { Survey } from '../api/answers.ts';
import { endpoint } from '../api/client.ts';
import { live, useAnswer } from '../api/hooks.ts';
import { Badge, Facts, Table } from '../parts/facts.tsx';
import { Empty, Loaded } from '../parts/notices.tsx';
import { Card, Screen } from '../parts/screen.tsx';
import { counted } from '../wording.ts';

export function ClusterPage(): ReactNode {
  const survey = useAnswer<Survey>(endpoint(['cluster']), { ...live, refreshInterval: 5000 });
  const name = survey.data?.name;
  const subtitle = name
    ? `The cluster ${name}, as Kafka sees it.`
    : 'This is the embedded engine: one process, one partition.';
  return (
    <Screen title="Cluster" subtitle={survey.data && subtitle}>
      <Loaded from={survey}>{(answer) => <Overview survey={answer} />}</Loaded>
    </Screen>
  );
}

/** Kafka ends a member's id with a UUID, whose first group is enough to tell it by. */
function nameOf(worker: string): string {
  return worker.replace(/(?:-[\da-f]{4}){3}-[\da-f]{12}$/, '');
}

function Overview({ survey: { workers, partitions, inputLag, deadLetters, troubles } }: { survey: Survey }): ReactNode {
  const figures = {
    Workers: workers.length,
    Partitions: partitions.length,
    'Commands behind': partitions.reduce((sum, { lag }) => sum + lag, 0).toLocaleString(),
    'Input events behind': inputLag?.toLocaleString(),
    'Dead letters': deadLetters?.count.toLocaleString(),
  };
  return (
    <>
      {troubles.map((trouble) => (
        <p key={trouble} className="notice warn">
          {trouble}
        </p>
      ))}
      <div className="figures">
        <Facts of={figures} />
      </div>
      <div className="columns">
        <Card title="Workers">
          <Table columns={['Worker', 'Host', 'Holds']}>
            {workers.map(({ id, host }) => (
              <tr key={id}>
                <td className="mono" title={id}>
                  {nameOf(id)}
                </td>
                <td>{host}</td>
                <td>{counted(partitions.filter(({ worker }) => worker === id).length, 'partition')}</td>
              </tr>
            ))}
          </Table>
        </Card>
        <Card title="Partitions">
          <Table columns={['Partition', 'Worker', 'Lag', 'Journal offset']}>
            {partitions.map(({ partition, worker, lag, offset }) => (
              <tr key={partition}>
                <td>{partition}</td>
                <td className="mono">{worker ? nameOf(worker) : <Badge status="unowned" />}</td>
                <td>{lag.toLocaleString()}</td>
                <td>{offset.toLocaleString()}</td>
              </tr>
            ))}
          </Table>
        </Card>
      </div>
      <Card title="Dead letters">
        <DeadLetters of={deadLetters} />
      </Card>
    </>
  );
}

function DeadLetters({ of }: { of: Survey['deadLetters'] }): ReactNode {
  if (!of)
    return <Empty title="The embedded engine has none">An event that it cannot read is refused to its sender.</Empty>;
  if (of.count === 0)
    return <Empty title="None">What cannot be read or published is kept here, with the reason.</Empty>;
  return (
    <Table columns={['Offset', 'Topic', 'Reason', 'Begins with']}>
      {of.latest.map(({ offset, topic, reason, excerpt }) => (
        <tr key={offset}>
          <td>{offset}</td>
          <td className="mono">{topic}</td>
          <td>{reason}</td>
          <td className="mono">{excerpt}</td>
        </tr>
      ))}
    </Table>
  );
}
