import { useEffect, useState } from 'react';
import type { HistoryItem, Page } from '../../api/answers.ts';
import { endpoint, get } from '../../api/client.ts';

/** The instance's first `length` records. Those that were fetched are never asked for again. */
export function useHistory(id: string, length: number): { records: readonly HistoryItem[]; error?: Error } {
  const [history, setHistory] = useState<{ records: readonly HistoryItem[]; error?: Error }>({ records: [] });
  useEffect(() => {
    const { records, error } = history;
    const cursor = records.at(-1)?.seq ?? 0;
    if (cursor >= length) return undefined;
    let wanted = true;
    async function fetchMore(): Promise<void> {
      const { items } = await get<Page<HistoryItem>>(endpoint(['instances', id, 'history'], { cursor, limit: 1000 }));
      if (items.length === 0) throw new Error('The journal no longer holds the records of this instance.');
      if (wanted) setHistory({ records: [...records, ...items] });
    }
    const fail = (failure: Error): unknown => wanted && setHistory({ records, error: failure });
    const timer = setTimeout(() => fetchMore().catch(fail), error ? 5000 : 0);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [id, length, history]);
  return history;
}
