import { expect } from 'vitest';

/** Calls the HTTP API, and gives the body of an answer that must be a success. */
export async function call(url, path, init) {
  const response = await fetch(url + path, init);
  const text = await response.text();
  expect(response.status, text).toBeLessThan(300);
  return text ? JSON.parse(text) : undefined;
}

export const postEvents = (url, events) =>
  call(url, '/v1/events', {
    method: 'POST',
    headers: { 'content-type': 'application/cloudevents-batch+json' },
    body: JSON.stringify(events),
  });

export async function allInstances(url, query = {}) {
  const items = [];
  for (let page = { next: undefined }; page.next !== null; ) {
    page = await call(
      url,
      `/v1/instances?${new URLSearchParams({ ...query, limit: 1000, ...(page.next && { cursor: page.next }) })}`,
    );
    items.push(...page.items);
  }
  return items;
}
