import type { ReactNode } from 'react';
import { useNow } from '../clock.ts';
import { instanceLink } from '../navigation.ts';
import { shortId, spellDistance } from '../wording.ts';

const tones = {
  good: ['completed', 'started', 'delivered', 'valid'],
  busy: ['running', 'pending', 'open'],
  warn: ['waiting', 'kept', 'warning', 'overdue'],
  bad: ['faulted', 'error', 'unmatched', 'unowned'],
};

export function toneOf(status: string): string {
  return Object.entries(tones).find(([, statuses]) => statuses.includes(status))?.[0] ?? 'plain';
}

export function Badge({ status }: { status: string }): ReactNode {
  return <span className={`badge ${toneOf(status)}`}>{status}</span>;
}

export function Time({ at }: { at: string }): ReactNode {
  return (
    <time dateTime={at} title={new Date(at).toLocaleString()}>
      {spellDistance(at, useNow())}
    </time>
  );
}

export function InstanceLink({ id }: { id: string }): ReactNode {
  return (
    <a className="mono" href={instanceLink(id)} title={id}>
      {shortId(id)}
    </a>
  );
}

/** Leaves out the facts that have no value. */
export function Facts({ of }: { of: Readonly<Record<string, ReactNode>> }): ReactNode {
  const known = Object.entries(of).filter(([, value]) => value || value === 0);
  return (
    <dl className="facts">
      {known.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Table({ columns, children }: { columns: readonly ReactNode[]; children: ReactNode }): ReactNode {
  return (
    <div className="table">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={String(column)}>{column}</th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}
