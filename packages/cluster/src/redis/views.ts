import type { Redis } from 'ioredis';
import { type InboxEntry, type InstanceStatus, type InstanceView, instanceStatuses } from '#kernel';
import {
  type HistoryMark,
  type InstanceQuery,
  keptFates,
  messageOf,
  type Page,
  type ProjectedInstance,
  Refusal,
  type ShelfQuery,
  type Views,
} from '#runtime';
import { keyPrefix } from './connection.ts';
import * as scripts from './view-scripts.ts';

type Selector = Pick<InstanceQuery, 'workflow' | 'businessKey'>;

const sweptAtOnce = 500;

/** Every index holds one status, and a query for any status merges them. JSON keeps a name on one line. */
function indexOf(status: InstanceStatus, { workflow, businessKey }: Selector): string {
  if (businessKey !== undefined) return `${status}:key:${JSON.stringify(businessKey)}`;
  return workflow === undefined ? status : `${status}:workflow:${JSON.stringify(workflow)}`;
}

function workflowNames({ workflow: { namespace, name } }: InstanceView): string[] {
  return [name, `${namespace}/${name}`];
}

function filingOf(view: InstanceView): string {
  const selectors: Selector[] = [{}, ...workflowNames(view).map((workflow) => ({ workflow }))];
  if (view.businessKey !== undefined) selectors.push({ businessKey: view.businessKey });
  return selectors.map((selector) => indexOf(view.status, selector)).join('\n');
}

function argumentsOf({ id, view, expires, marks, place = '' }: ProjectedInstance): string[] {
  const markText = marks.map(([seq, offset]) => `${seq} ${offset}`).join(',');
  return [id, view ? JSON.stringify(view) : '', view ? filingOf(view) : '', `${expires ?? ''}`, markText, place];
}

function entryArguments({ id: instance, inbox = [] }: ProjectedInstance): string[][] {
  return inbox.map((entry) => [entry.id, instance, JSON.stringify(entry), entry.shelves.join('\n')]);
}

/** An index does not settle this: it knows one selector only, and the view may have changed since it was read. */
function matches(view: InstanceView, { workflow, status }: InstanceQuery): boolean {
  return (workflow === undefined || workflowNames(view).includes(workflow)) && (status ?? view.status) === view.status;
}

function markOf(text: string): HistoryMark {
  const space = text.indexOf(' ');
  return [Number(text.slice(0, space)), Number(text.slice(space + 1))];
}

export function redisViews(redis: Redis, cluster: string): Views {
  const prefix = `${keyPrefix(cluster)}:views:1:`;

  function orRefuse<Result>(request: Promise<Result>): Promise<Result> {
    return request.catch((cause: unknown) => {
      const why = redis.status === 'ready' ? messageOf(cause) : 'it cannot be reached';
      throw new Refusal('unavailable', `Redis, which holds the views, did not answer: ${why}`, { cause });
    });
  }

  /** The newest ids before the cursor, in any of these indexes. */
  async function newest(indexes: readonly string[], cursor: string | undefined, count: number): Promise<string[]> {
    const before = cursor === undefined ? '+' : `(${cursor}`;
    const ranges = redis.multi();
    for (const index of indexes) ranges.zrevrangebylex(`${prefix}index:${index}`, before, '-', 'LIMIT', 0, count);
    const ids = ((await ranges.exec()) ?? []).flatMap(([error, range]) => {
      if (error) throw error;
      return Array.isArray(range) ? range.map(String) : [];
    });
    return [...new Set(ids)].sort().reverse().slice(0, count);
  }

  async function list(query: InstanceQuery): Promise<Page<InstanceView>> {
    const indexes = (query.status ? [query.status] : instanceStatuses).map((status) => indexOf(status, query));
    const found: InstanceView[] = [];
    for (let { cursor } = query, count = query.limit + 1; found.length <= query.limit; count = Math.max(count, 100)) {
      const ids = await newest(indexes, cursor, count);
      const texts = ids.length > 0 ? await redis.hmget(`${prefix}instances`, ...ids) : [];
      const views = texts.flatMap((text): InstanceView[] => (text === null ? [] : [JSON.parse(text)]));
      found.push(...views.filter((view) => matches(view, query)));
      if (ids.length < count) break;
      cursor = ids.at(-1);
    }
    const items = found.slice(0, query.limit);
    return { items, next: found.length > query.limit ? (items.at(-1)?.id ?? null) : null };
  }

  async function inbox({ shelves, limit, cursor }: ShelfQuery): Promise<Page<InboxEntry>> {
    const found = await newest(shelves, cursor, limit + 1);
    const ids = found.slice(0, limit);
    const texts = ids.length > 0 ? await redis.hmget(`${prefix}inbox`, ...ids) : [];
    const entries = texts.flatMap((text): InboxEntry[] => (text === null ? [] : [JSON.parse(text)]));
    const items = entries.filter((entry) => entry.shelves.some((shelf) => shelves.includes(shelf)));
    return { items, next: found.length > limit ? (ids.at(-1) ?? null) : null };
  }

  async function marks(id: string, seq: number, limit: number): Promise<HistoryMark[]> {
    const key = `${prefix}marks:${id}`;
    const [first] = await redis.zrevrangebyscore(key, seq, '-inf', 'LIMIT', 0, 1);
    const from = first === undefined ? '-inf' : markOf(first)[0];
    return (await redis.zrangebyscore(key, from, '+inf', 'LIMIT', 0, limit)).map(markOf);
  }

  async function sweep(now: number): Promise<void> {
    const until = Date.now() + 1000;
    let removed: unknown;
    do removed = await redis.eval(scripts.sweep, 1, prefix, now, sweptAtOnce);
    while (removed === sweptAtOnce && Date.now() < until);
  }

  return {
    offset: async (partition) => Number(await orRefuse(redis.hget(`${prefix}offsets`, `${partition}`))),
    async write({ partition, from, to, instances }) {
      const entries = instances.flatMap(entryArguments);
      const head = [scripts.project, 1, prefix, partition, from, to, entries.length];
      const args = [...head, ...entries.flat(), ...instances.flatMap(argumentsOf)];
      return (await orRefuse(redis.call('EVAL', args))) === 1;
    },
    async instance(id) {
      const text = await orRefuse(redis.hget(`${prefix}instances`, id));
      return text === null ? undefined : JSON.parse(text);
    },
    list: (query) => orRefuse(list(query)),
    async entry(id) {
      const text = await orRefuse(redis.hget(`${prefix}inbox`, id));
      return text === null ? undefined : JSON.parse(text);
    },
    inbox: (query) => orRefuse(inbox(query)),
    marks: (id, seq, limit) => orRefuse(marks(id, seq, limit)),
    async places() {
      const counts = await orRefuse(redis.hgetall(`${prefix}places`));
      return Object.entries(counts).map(([place, count]) => [place, Number(count)]);
    },
    async addFates(fates) {
      const texts = fates.map((fate) => JSON.stringify(fate));
      await orRefuse(
        redis
          .multi()
          .lpush(`${prefix}fates`, ...texts)
          .ltrim(`${prefix}fates`, 0, keptFates - 1)
          .exec(),
      );
    },
    fates: async () => (await orRefuse(redis.lrange(`${prefix}fates`, 0, -1))).map((text) => JSON.parse(text)),
    sweep: (now) => orRefuse(sweep(now)),
  };
}
