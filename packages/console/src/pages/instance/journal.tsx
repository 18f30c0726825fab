import { type ReactNode, useState } from 'react';
import useSWR from 'swr';
import type { Diagram } from '#dsl';
import type { Json } from '#expressions';
import type { HistoryItem, InstanceState } from '../../api/answers.ts';
import { endpoint, get } from '../../api/client.ts';
import { lasting, useSettled } from '../../api/hooks.ts';
import { Data } from '../../parts/data.tsx';
import { nodeAt } from '../../parts/diagram.tsx';
import { Loaded } from '../../parts/notices.tsx';
import { Card, Choice } from '../../parts/screen.tsx';

interface JournalProps {
  id: string;
  records: readonly HistoryItem[];
  record: HistoryItem;
  diagram?: Diagram;
  /** With the last record's number, the page follows the instance again. */
  onMove(seq: number): void;
}

type Side = 'Data' | 'Context' | 'Record' | 'State';

interface Moment {
  readonly record: HistoryItem;
  readonly before: InstanceState;
  readonly after: InstanceState;
}

export function Journal({ id, records, record, diagram, onMove }: JournalProps): ReactNode {
  const [side, setSide] = useState<Side>('Data');
  const settled = useSettled(record, 60);
  const moment = useSWR<Moment, Error>([id, settled.seq], () => momentOf(id, settled), {
    ...lasting,
    keepPreviousData: true,
  });
  const { seq, type, at } = record;
  const [first = seq, last = seq] = [records[0]?.seq, records.at(-1)?.seq];
  const task = 'task' in record ? nodeAt(diagram, record.task)?.name : undefined;
  return (
    <Card
      title="Journal"
      tools={<Choice<Side> options={['Data', 'Context', 'Record', 'State']} chosen={side} onChoose={setSide} />}
    >
      <div className="slider">
        <button type="button" aria-label="Previous record" disabled={seq === first} onClick={() => onMove(seq - 1)}>
          ←
        </button>
        <input
          type="range"
          aria-label="Record"
          min={first}
          max={last}
          value={seq}
          onChange={({ target }) => onMove(target.valueAsNumber)}
        />
        <button type="button" aria-label="Next record" disabled={seq === last} onClick={() => onMove(seq + 1)}>
          →
        </button>
        <button type="button" disabled={seq === last} onClick={() => onMove(last)}>
          Latest
        </button>
      </div>
      <output className="record">
        <span>
          <code>{type}</code> <strong>{task}</strong>
        </span>
        <span className="muted">
          {seq} of {last} · {new Date(at).toLocaleString()}
        </span>
      </output>
      <Loaded from={moment}>{(known) => <Data {...sideOf(known, side)} />}</Loaded>
    </Card>
  );
}

async function momentOf(id: string, record: HistoryItem): Promise<Moment> {
  const stateAt = async (at: number): Promise<InstanceState> =>
    (await get<{ state: InstanceState }>(endpoint(['instances', id, 'state'], { at }))).state;
  const [before, after] = await Promise.all([stateAt(Math.max(1, record.seq - 1)), stateAt(record.seq)]);
  return { record, before, after };
}

function sideOf({ record, before, after }: Moment, side: Side): { value: Json; before?: Json } {
  const plain = (value: object): Json => JSON.parse(JSON.stringify(value));
  if (side === 'Record') return { value: plain(record) };
  if (side === 'State') return { before: plain(before), value: plain(after) };
  if (side === 'Context') return { before: before.context, value: after.context };
  const frame = 'frame' in record ? record.frame : undefined;
  return { before: dataOf(before, frame, after), value: dataOf(after, frame, before) };
}

/**
 * The data of the task that a record is about. Before that task starts and after it ends, this is what its parent
 * holds for it, which the `other` state tells the way to.
 */
function dataOf(state: InstanceState, frame: number | undefined, other: InstanceState): Json {
  if (state.output !== undefined) return state.output;
  const open = state.frames[frame ?? -1];
  if (open) return open.results?.length ? open.results : open.data;
  const { parent = -1, slot } = other.frames[frame ?? -1] ?? {};
  const outer = state.frames[parent];
  if (outer) return (slot === undefined ? undefined : outer.results?.[slot]) ?? outer.data;
  const innermost = Object.values(state.frames).at(-1) ?? state.fallen?.[0];
  return innermost ? innermost.data : state.input;
}
