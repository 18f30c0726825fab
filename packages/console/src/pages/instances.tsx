import { type FormEvent, type ReactNode, useState } from 'react';
import type { Deployed, InstanceStatus, InstanceView, Page } from '../api/answers.ts';
import { endpoint, type Query } from '../api/client.ts';
import { useAnswer } from '../api/hooks.ts';
import { type Address, link, workflowLink } from '../navigation.ts';
import { Controls } from '../parts/controls.tsx';
import { Badge, InstanceLink, Table, Time } from '../parts/facts.tsx';
import { Field } from '../parts/form.tsx';
import { Empty, Loaded } from '../parts/notices.tsx';
import { Card, Screen } from '../parts/screen.tsx';
import { spellDuration } from '../wording.ts';

type Filters = Address['query'];

const statuses: InstanceStatus[] = ['running', 'waiting', 'suspended', 'completed', 'faulted', 'cancelled'];
const pageSize = 50;

export function InstancesPage({ filters }: { filters: Filters }): ReactNode {
  return (
    <Screen title="Instances" subtitle="Newest first, and kept up to date.">
      <FilterBar filters={filters} />
      <Results key={JSON.stringify(filters)} query={queryOf(filters)} />
    </Screen>
  );
}

function queryOf({ workflow, status, businessKey, since, until }: Filters): Query {
  const instant = (local?: string): string | undefined => (local && new Date(local).toJSON()) || undefined;
  return { workflow, status, businessKey, since: instant(since), until: instant(until) };
}

function FilterBar({ filters }: { filters: Filters }): ReactNode {
  const deployed = useAnswer<Page<Deployed>>(endpoint(['workflows'])).data?.items ?? [];
  const names = new Set([...deployed.map(({ namespace, name }) => `${namespace}/${name}`), filters.workflow ?? '']);
  const [draft, setDraft] = useState({ of: JSON.stringify(filters), filters });
  const shown = draft.of === JSON.stringify(filters) ? draft.filters : filters;
  const bind = (
    name: string,
  ): { value: string; onChange(event: FormEvent<HTMLInputElement | HTMLSelectElement>): void } => ({
    value: shown[name] ?? '',
    onChange({ currentTarget }) {
      const next = { ...shown, [name]: currentTarget.value };
      setDraft({ of: JSON.stringify(filters), filters: next });
      location.replace(link(['instances'], next));
    },
  });
  const select = (label: string, name: string, options: readonly string[]): ReactNode => (
    <label>
      {label}
      <select {...bind(name)}>
        <option value="">Any</option>
        {options.map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    </label>
  );
  return (
    <search className="filters">
      {select('Workflow', 'workflow', [...names].filter(Boolean))}
      {select('Status', 'status', statuses)}
      <Field label="Business key" type="search" {...bind('businessKey')} />
      <Field label="Started from" type="datetime-local" {...bind('since')} />
      <Field label="Started before" type="datetime-local" {...bind('until')} />
    </search>
  );
}

function Results({ query }: { query: Query }): ReactNode {
  const [cursors, setCursors] = useState<string[]>([]);
  const [picked, setPicked] = useState<ReadonlySet<string>>(new Set());
  const page = useAnswer<Page<InstanceView>>(
    endpoint(['instances'], { ...query, limit: pageSize, cursor: cursors.at(-1) }),
  );
  const { items = [], next } = page.data ?? {};
  const selection = items.filter(({ id }) => picked.has(id));
  const tools = (
    <>
      <Controls instances={selection} />
      <button type="button" disabled={cursors.length === 0} onClick={() => setCursors(cursors.slice(0, -1))}>
        ← Newer
      </button>
      <button type="button" disabled={!next} onClick={() => next && setCursors([...cursors, next])}>
        Older →
      </button>
    </>
  );
  const empty = Object.values(query).some(Boolean) ? (
    <Empty title="No instance matches">
      <a href={link(['instances'])}>Clear the filters</a>
    </Empty>
  ) : (
    <Empty title="No instances yet">
      Start one from <a href={link(['workflows'])}>its workflow's page</a>.
    </Empty>
  );
  return (
    <Card title={selection.length > 0 ? `${selection.length} selected` : `Page ${cursors.length + 1}`} tools={tools}>
      <Loaded from={page}>
        {() => (items.length > 0 ? <Rows items={items} picked={picked} onPick={setPicked} /> : empty)}
      </Loaded>
    </Card>
  );
}

interface RowsProps {
  items: readonly InstanceView[];
  picked: ReadonlySet<string>;
  onPick(ids: ReadonlySet<string>): void;
}

function Rows({ items, picked, onPick }: RowsProps): ReactNode {
  const tick = (label: string, ids: readonly string[]): ReactNode => {
    const checked = ids.every((id) => picked.has(id));
    const toggle = (): void =>
      onPick(new Set(checked ? [...picked].filter((id) => !ids.includes(id)) : [...picked, ...ids]));
    return <input type="checkbox" aria-label={label} checked={checked} onChange={toggle} />;
  };
  const all = items.map(({ id }) => id);
  return (
    <Table columns={[tick('Select all', all), 'Instance', 'Workflow', 'Status', 'Business key', 'Started', 'Took']}>
      {items.map(({ id, workflow, status, businessKey, startedAt, endedAt }) => (
        <tr key={id}>
          <td>{tick(`Select ${id}`, [id])}</td>
          <td>
            <InstanceLink id={id} />
          </td>
          <td>
            <a href={workflowLink(workflow)}>{workflow.name}</a> <span className="muted">{workflow.version}</span>
          </td>
          <td>
            <Badge status={status} />
          </td>
          <td>{businessKey}</td>
          <td>
            <Time at={startedAt} />
          </td>
          <td>{endedAt && spellDuration(Date.parse(endedAt) - Date.parse(startedAt))}</td>
        </tr>
      ))}
    </Table>
  );
}
