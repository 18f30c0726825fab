import { useSyncExternalStore } from 'react';
import type { WorkflowReference } from '#dsl';
import { type Query, urlOf } from './api/client.ts';

/** The page and its settings are in the URL's fragment, so every view can be linked to. */
export interface Address {
  readonly path: readonly string[];
  readonly query: Readonly<Record<string, string | undefined>>;
}

export function link(path: readonly string[], query?: Query): string {
  return `#${urlOf(path, query)}`;
}

export function instanceLink(id: string): string {
  return link(['instances', id]);
}

export function workflowLink({ namespace, name, version }: WorkflowReference): string {
  return link(['workflows', namespace, name], { version });
}

export function go(target: string): void {
  location.hash = target;
}

function subscribe(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}

export function useAddress(): Address {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  const [path = '', search] = hash.slice(1).split('?');
  return { path: path.split('/').filter(Boolean).map(decode), query: Object.fromEntries(new URLSearchParams(search)) };
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
