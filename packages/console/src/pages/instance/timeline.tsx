import type { ReactNode } from 'react';
import { useNow } from '../../clock.ts';
import { toneOf } from '../../parts/facts.tsx';
import { Empty } from '../../parts/notices.tsx';
import { Card } from '../../parts/screen.tsx';
import { counted, spellDuration } from '../../wording.ts';
import type { Visit } from './trail.ts';

const mostRows = 200;

function nested(visits: readonly Visit[]): Visit[] {
  return visits.flatMap((visit) => [visit, ...nested(visit.inner)]);
}

export function Timeline({ visits, onPick }: { visits: readonly Visit[]; onPick(seq: number): void }): ReactNode {
  const shown = nested(visits.filter(({ depth }) => depth === 0)).slice(-mostRows);
  const now = useNow();
  const beginOf = ({ first }: Visit): number => Date.parse(first.at);
  const endOf = ({ last }: Visit): number => (last ? Date.parse(last.at) : now);
  const origin = Math.min(...shown.map(beginOf));
  const length = Math.max(1, Math.max(...shown.map(endOf)) - origin);
  const share = (ms: number): string => `${(100 * ms) / length}%`;
  const omitted = visits.length - shown.length;
  return (
    <Card
      title="Timeline"
      tools={omitted > 0 && <span className="muted">{counted(omitted, 'earlier task')} not shown</span>}
    >
      {shown.length === 0 && <Empty title="No task has started" />}
      <div className="timeline">
        {shown.map((visit) => {
          const { node, depth, first, last = first, status, retries } = visit;
          const took = Math.max(0, endOf(visit) - beginOf(visit));
          return (
            <button key={first.seq} type="button" title={`${node.name}: ${status}`} onClick={() => onPick(last.seq)}>
              <span className="clipped" style={{ paddingLeft: depth * 14 }}>
                {node.name}
                {retries > 0 && <span className="badge warn">{retries === 1 ? '1 retry' : `${retries} retries`}</span>}
              </span>
              <span className="track">
                <span className={toneOf(status)} style={{ left: share(beginOf(visit) - origin), width: share(took) }} />
              </span>
              <span className="muted">{status === 'skipped' ? status : spellDuration(took)}</span>
            </button>
          );
        })}
      </div>
    </Card>
  );
}
