import { type ReactNode, useMemo, useState } from 'react';
import type { Diagram, Problem } from '#dsl';
import type { Drawn, HistoryItem, InstanceView } from '../../api/answers.ts';
import { endpoint } from '../../api/client.ts';
import { lasting, useAnswer } from '../../api/hooks.ts';
import { workflowLink } from '../../navigation.ts';
import { Controls } from '../../parts/controls.tsx';
import { nodeAt } from '../../parts/diagram.tsx';
import { Badge, Facts, InstanceLink, Time } from '../../parts/facts.tsx';
import { Failure, Loading } from '../../parts/notices.tsx';
import { Screen } from '../../parts/screen.tsx';
import { type Cursor, WorkflowCard } from '../../parts/workflow-card.tsx';
import { counted, spellDuration } from '../../wording.ts';
import { useHistory } from './history.ts';
import { Journal } from './journal.tsx';
import { Timeline } from './timeline.tsx';
import { currentRun, overlayOf, visitsOf } from './trail.ts';
import { Waits } from './waits.tsx';

const recordsAtOnce = 10_000;
const mostLinks = 20;

export function InstancePage({ id }: { id: string }): ReactNode {
  const { data: instance, error } = useAnswer<InstanceView>(endpoint(['instances', id]));
  const badge = instance && <Badge status={instance.status} />;
  const actions = instance && <Controls instances={[instance]} />;
  return (
    <Screen title={instance?.workflow.name ?? 'Instance'} badge={badge} subtitle={<code>{id}</code>} actions={actions}>
      <Failure error={error} />
      {instance ? <Story instance={instance} /> : !error && <Loading />}
    </Screen>
  );
}

function Story({ instance }: { instance: InstanceView }): ReactNode {
  const [wanted, setWanted] = useState(recordsAtOnce);
  const [pinned, setPinned] = useState<number>();
  const [cursor, setCursor] = useState<Cursor>();
  const { records, error } = useHistory(instance.id, Math.min(instance.seq, wanted));
  const past = useMemo(() => currentRun(records.filter(({ seq }) => seq <= (pinned ?? seq))), [records, pinned]);

  const run = past.find((record) => 'digest' in record);
  const url =
    run && endpoint(['workflows', run.workflow.namespace, run.workflow.name, 'graph'], { digest: run.digest });
  const drawn = useAnswer<Drawn>(url, lasting);
  const diagram = drawn.data?.graph;
  const overlay = useMemo(() => diagram && overlayOf(visitsOf(past, diagram), past, diagram), [past, diagram]);
  const visits = useMemo(() => diagram && visitsOf(wholeRun(records, run), diagram), [records, run, diagram]);

  const record = past.at(-1);
  const move = (seq: number): void => setPinned(seq === records.at(-1)?.seq ? undefined : seq);
  return (
    <>
      <Summary instance={instance} records={records} onMove={move} />
      {instance.error && <Fault problem={instance.error} diagram={diagram} onShow={setCursor} />}
      <Failure error={error} />
      {instance.seq > wanted && (
        <p className="notice warn">
          Of {counted(instance.seq, 'record')}, the first {wanted.toLocaleString()} are shown.{' '}
          <button type="button" onClick={() => setWanted(wanted + recordsAtOnce)}>
            Load more
          </button>
        </p>
      )}
      <div className="columns story">
        {run && <WorkflowCard drawn={drawn} cursor={cursor} onCursor={setCursor} {...overlay} />}
        <div className="stack">
          <Waits instance={instance} outline={drawn.data} />
          {record && <Journal id={instance.id} records={records} record={record} diagram={diagram} onMove={move} />}
          {visits && <Timeline visits={visits} onPick={move} />}
        </div>
      </div>
    </>
  );
}

function wholeRun(records: readonly HistoryItem[], run: HistoryItem | undefined): readonly HistoryItem[] {
  const onward = records.filter(({ seq }) => seq >= (run?.seq ?? 0));
  const next = onward.findIndex((record) => record !== run && 'digest' in record);
  return next < 0 ? onward : onward.slice(0, next);
}

interface SummaryProps {
  instance: InstanceView;
  records: readonly HistoryItem[];
  onMove(seq: number): void;
}

function Summary({ instance, records, onMove }: SummaryProps): ReactNode {
  const { workflow, businessKey, parent, startedAt, endedAt } = instance;
  const subflows = records.flatMap((record) => (record.type === 'subflow.started' ? record.instance : []));
  const runEnds = records.flatMap(({ type, seq }) => (type === 'workflow.continued' ? seq - 1 : []));
  const runs = [...runEnds, records.at(-1)?.seq ?? 0].map((seq, earlier) => (
    <button key={seq} type="button" className="quiet" onClick={() => onMove(seq)}>
      {earlier + 1}
    </button>
  ));
  const facts = {
    Workflow: <a href={workflowLink(workflow)}>{`${workflow.namespace}/${workflow.name} ${workflow.version}`}</a>,
    'Business key': businessKey,
    Started: <Time at={startedAt} />,
    Took: endedAt && spellDuration(Date.parse(endedAt) - Date.parse(startedAt)),
    Parent: parent && <InstanceLink id={parent} />,
    Subflows:
      subflows.length > 0 && [...new Set(subflows)].slice(-mostLinks).map((id) => <InstanceLink key={id} id={id} />),
    Runs: runs.length > 1 && runs.slice(-mostLinks),
  };
  return <Facts of={facts} />;
}

function Fault({
  problem,
  diagram,
  onShow,
}: {
  problem: Problem;
  diagram?: Diagram;
  onShow(cursor: Cursor): void;
}): ReactNode {
  const { title, type, status, detail, instance = '' } = problem;
  const { name, line } = nodeAt(diagram, instance) ?? {};
  return (
    <div className="notice bad row" role="alert">
      <div className="grow">
        <strong>{`${title ?? type} (${status})`}</strong>
        <p>{detail}</p>
      </div>
      {line !== undefined && (
        <button type="button" onClick={() => onShow({ line })}>
          {name}, line {line}
        </button>
      )}
    </div>
  );
}
