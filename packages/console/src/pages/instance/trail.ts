import type { Diagram, PlacedEdge, PlacedNode } from '#dsl';
import type { HistoryItem } from '../../api/answers.ts';
import type { Overlay } from '../../parts/diagram.tsx';

/** One time that one of the author's tasks ran. */
export interface Visit {
  readonly node: PlacedNode;
  readonly depth: number;
  readonly inner: Visit[];
  readonly first: HistoryItem;
  last?: HistoryItem;
  status: 'open' | 'completed' | 'faulted' | 'cancelled' | 'skipped';
  retries: number;
  /** Whether an error arose in it, caught or not. */
  erred: boolean;
}

const endings = { 'task.completed': 'completed', 'task.faulted': 'faulted', 'task.cancelled': 'cancelled' } as const;

/** The records of the run that the last record belongs to. */
export function currentRun(records: readonly HistoryItem[]): readonly HistoryItem[] {
  return records.slice(
    Math.max(
      0,
      records.findLastIndex((record) => 'digest' in record),
    ),
  );
}

export function visitsOf(records: readonly HistoryItem[], diagram: Diagram): Visit[] {
  const nodes = new Map(diagram.nodes.map((node) => [node.id, node]));
  const visits: Visit[] = [];
  /** For each frame, its own visit or else the innermost one around it. */
  const byFrame = new Map<number | undefined, Visit | undefined>();
  for (const record of records) {
    if (record.type === 'task.started' || record.type === 'task.skipped') {
      const outer = byFrame.get(record.parent);
      const node = nodes.get(record.task);
      const depth = outer ? outer.depth + 1 : 0;
      const visit: Visit | undefined = node && {
        node,
        depth,
        inner: [],
        first: record,
        status: 'open',
        retries: 0,
        erred: false,
      };
      if (visit) for (const list of [visits, outer?.inner]) list?.push(visit);
      if (record.type === 'task.started') byFrame.set(record.frame, visit ?? outer);
      else if (visit) Object.assign(visit, { status: 'skipped', last: record });
    } else if (record.type === 'workflow.retried') revive(visits, records, record);
    else if ('frame' in record) note(byFrame.get(record.frame), record);
  }
  return visits;
}

function note(visit: Visit | undefined, record: HistoryItem): void {
  if (!visit) return;
  if (record.type === 'task.retried') visit.retries++;
  if (record.type === 'task.faulted' || record.type === 'error.caught') visit.erred = true;
  const ends = record.type === 'task.completed' || record.type === 'task.faulted' || record.type === 'task.cancelled';
  if (ends && record.task === visit.node.id) Object.assign(visit, { status: endings[record.type], last: record });
}

/** A retry brings back the tasks that the last fault ended, whose records come just before the workflow's own. */
function revive(visits: readonly Visit[], records: readonly HistoryItem[], retry: HistoryItem): void {
  const fault = records.findLast(({ type, seq }) => type === 'workflow.faulted' && seq < retry.seq);
  const progress = records.findLast(({ type, seq }) => seq < retry.seq && /^task\.(?:started|completed)$/.test(type));
  for (const visit of visits) {
    if (!visit.last || visit.last.at !== fault?.at || visit.last.seq <= (progress?.seq ?? 0)) continue;
    Object.assign(visit, { status: 'open', last: undefined, erred: false, retries: visit.retries + 1 });
  }
}

/** An edge was taken if its target is what began next, in the target's own group, after its source had ended. */
export function overlayOf(visits: readonly Visit[], records: readonly HistoryItem[], diagram: Diagram): Overlay {
  const tones = new Map<string, string>(visits.map(({ node, status }) => [node.id, status]));
  const completed = records.some(({ type }) => type === 'workflow.completed');
  if (records.length > 0) tones.set('start', 'completed');
  if (completed) tones.set('end', 'completed');

  const groups = new Map(diagram.nodes.map(({ id, parent }) => [id, parent]));
  const followerOf = (from: Visit, to: string): string | undefined => {
    const group = groups.get(to);
    const ended = from.last?.seq ?? Number.POSITIVE_INFINITY;
    const next = visits.find(
      ({ node, first }) => first.seq > ended && (node.parent === group || node.parent === from.node.parent),
    );
    return next?.node.id ?? (completed ? 'end' : undefined);
  };
  const taken = ({ from, to, kind }: PlacedEdge): boolean => {
    if (!tones.has(from) || !tones.has(to)) return false;
    if (from === 'start') return kind === 'error' || visits[0]?.node.id === to;
    if (kind === 'compensation') return true;
    const fits = ({ erred, status }: Visit): boolean => (kind === 'error' ? erred : status !== 'faulted');
    return visits.some((visit) => visit.node.id === from && fits(visit) && followerOf(visit, to) === to);
  };
  const path = new Set(diagram.edges.filter(taken));
  return { tones, taken: (edge) => path.has(edge) };
}
