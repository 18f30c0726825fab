import { diffArrays } from 'diff';
import { type ReactNode, useMemo } from 'react';
import type { Json } from '#expressions';
import { counted, pretty } from '../wording.ts';

const mostLines = 2000;
const marks = { added: '+', removed: '−', same: ' ' };

type Line = { number: number; change: keyof typeof marks; text: string };

/** A value, with the lines in which it differs from the one `before`. */
export function Data({ value, before = value }: { value: Json; before?: Json }): ReactNode {
  const lines = useMemo(() => compare(before, value), [before, value]);
  return (
    <pre className="data">
      {lines.slice(0, mostLines).map(({ number, change, text }) => (
        <span key={number} className={change} data-mark={marks[change]}>
          {`${text}\n`}
        </span>
      ))}
      {lines.length > mostLines && <span className="muted">and {counted(lines.length - mostLines, 'more line')}</span>}
    </pre>
  );
}

function compare(before: Json, after: Json): Line[] {
  const [old, now] = [pretty(before).split('\n'), pretty(after).split('\n')];
  const comparator = (a: string, b: string): boolean => a.replace(/,$/, '') === b.replace(/,$/, '');
  const parts = diffArrays(old, now, { comparator, timeout: 300 }) ?? [{ value: now, added: true, removed: false }];
  const lines = parts.flatMap(({ value, added, removed }) => {
    const change: Line['change'] = added ? 'added' : removed ? 'removed' : 'same';
    return value.map((text) => ({ change, text }));
  });
  return lines.map((line, number) => ({ ...line, number }));
}
