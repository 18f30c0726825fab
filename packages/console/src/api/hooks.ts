import { useEffect, useState } from 'react';
import useSWR, { mutate, type SWRConfiguration, type SWRResponse } from 'swr';
import type { Me } from './answers.ts';
import { endpoint, get } from './client.ts';

export type Fetched<Answer> = Pick<SWRResponse<Answer, Error>, 'data' | 'error'>;

/** While the tab is in view, this is how old anything live can be. */
export const live: SWRConfiguration = { refreshInterval: 1500, dedupingInterval: 500, errorRetryInterval: 1500 };

export const lasting: SWRConfiguration = { revalidateOnFocus: false, revalidateIfStale: false };

/** Without a URL nothing is asked. */
export function useAnswer<Answer>(url: string | undefined, options = live): Fetched<Answer> {
  return useSWR<Answer, Error>(url, (key: string) => get<Answer>(key), options);
}

export function useMe(): Fetched<Me> {
  return useAnswer(endpoint(['me']), { ...live, refreshInterval: 30_000 });
}

export function useMay(role: Me['roles'][number]): boolean {
  return useMe().data?.roles.includes(role) ?? false;
}

export interface Work {
  readonly busy: boolean;
  readonly error?: Error;
  /** Afterwards, whatever the page shows is fetched again. */
  run(change: () => Promise<unknown>): void;
}

export function useWork(): Work {
  const [state, setState] = useState<Omit<Work, 'run'>>({ busy: false });
  async function run(change: () => Promise<unknown>): Promise<void> {
    setState({ busy: true });
    try {
      await change();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error: error instanceof Error ? error : new Error(String(error)) });
    }
    void mutate((key) => typeof key === 'string');
  }
  return { ...state, run };
}

/** The value, once it has stayed the same for a while. */
export function useSettled<Value>(value: Value, delayMs: number): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), delayMs);
    return () => clearTimeout(timer);
  }, [value, delayMs]);
  return settled;
}
