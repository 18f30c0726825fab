import { describe, expect, it } from 'vitest';

const viewOf = (id, name, status, more = {}) => ({
  id,
  workflow: { namespace: more.namespace ?? 'shop', name, version: '1.0.0' },
  status,
  ...(more.businessKey !== undefined && { businessKey: more.businessKey }),
  startedAt: '2026-01-01T00:00:00.000Z',
  updatedAt: '2026-01-01T00:00:00.000Z',
  waitingOn: [],
  seq: 1,
});

const shown = (view, more = {}) => ({ id: view.id, view, marks: [], ...more });

export function viewsContract(backend) {
  async function project(...instances) {
    const from = await backend().views.offset(0);
    expect(await backend().views.write({ partition: 0, from, to: from + 1, instances })).toBe(true);
  }

  const idsOf = async (query) => (await backend().views.list({ limit: 100, ...query })).items.map(({ id }) => id);

  describe('the views', () => {
    it('take a projection only from the offset that they are at', async () => {
      const { views } = backend();
      const view = viewOf('only', 'offsets', 'running');
      expect(await views.offset(0)).toBe(0);
      expect(await views.write({ partition: 0, from: 3, to: 5, instances: [shown(view)] })).toBe(false);
      expect(await views.instance('only')).toBeUndefined();
      expect(await views.write({ partition: 0, from: 0, to: 5, instances: [shown(view)] })).toBe(true);
      expect(await views.write({ partition: 0, from: 0, to: 9, instances: [] })).toBe(false);
      expect([await views.offset(0), await views.offset(1), await views.instance('only')]).toEqual([5, 0, view]);
    });

    it('list the newest first, by any mix of workflow, status and business key', async () => {
      await project(
        shown(viewOf('f1', 'order', 'waiting', { businessKey: 'k' })),
        shown(viewOf('f2', 'order', 'completed', { namespace: 'other', businessKey: 'k' })),
        shown(viewOf('f3', 'refund', 'waiting', { businessKey: 'k' })),
        shown(viewOf('f4', 'order', 'waiting')),
      );
      expect(await idsOf({ workflow: 'order' })).toEqual(['f4', 'f2', 'f1']);
      expect(await idsOf({ workflow: 'shop/order' })).toEqual(['f4', 'f1']);
      expect(await idsOf({ status: 'waiting' })).toEqual(['f4', 'f3', 'f1']);
      expect(await idsOf({ businessKey: 'k' })).toEqual(['f3', 'f2', 'f1']);
      expect(await idsOf({ businessKey: 'k', workflow: 'order', status: 'waiting' })).toEqual(['f1']);
      expect(await idsOf({ workflow: 'absent' })).toEqual([]);
    });

    it('list an instance under its latest status alone', async () => {
      await project(shown(viewOf('s1', 'moving', 'running')));
      await project(shown(viewOf('s1', 'moving', 'faulted')));
      expect(await idsOf({ workflow: 'moving', status: 'running' })).toEqual([]);
      expect(await idsOf({ workflow: 'moving' })).toEqual(['s1']);
    });

    it('list an instance that continued as another workflow under the new name alone', async () => {
      await project(shown(viewOf('n1', 'before', 'waiting')));
      await project(shown(viewOf('n1', 'after', 'waiting', { namespace: 'other' })));
      expect(await idsOf({ workflow: 'before' })).toEqual([]);
      expect(await idsOf({ workflow: 'other/after' })).toEqual(['n1']);
    });

    it('page through every instance once', async () => {
      const ids = Array.from({ length: 300 }, (_, at) => `p${1000 + at}`);
      const statuses = ['running', 'waiting', 'completed'];
      await project(
        ...ids.map((id, at) => shown(viewOf(id, `paged${at % 2}`, statuses[at % 3], { businessKey: 'p' }))),
      );
      const pages = [];
      let cursor: string | undefined;
      do {
        const page = await backend().views.list({ businessKey: 'p', workflow: 'paged1', limit: 50, cursor });
        pages.push(page.items.map(({ id }) => id));
        cursor = page.next;
      } while (cursor);
      expect(pages).toHaveLength(3);
      expect(pages.flat()).toEqual(ids.filter((_, at) => at % 2 === 1).reverse());
    });

    it('take any text as a business key', async () => {
      const keys = ['', 'a\nb', 'a', '__proto__', '"*:{x}', '😀'];
      await project(...keys.map((businessKey, at) => shown(viewOf(`k${at}`, 'keys', 'running', { businessKey }))));
      for (const [at, businessKey] of keys.entries()) expect(await idsOf({ businessKey })).toEqual([`k${at}`]);
    });

    it('give history marks from the last one at or before a record', async () => {
      const { views } = backend();
      const [a, b, c] = [3, 9, 20].map((seq) => [seq, seq * 1e9]);
      await project(shown(viewOf('m', 'marks', 'running'), { marks: [a, b] }));
      await project({ id: 'm', marks: [b, c] });
      expect(await views.marks('m', 1, 10)).toEqual([a, b, c]);
      expect(await views.marks('m', 9, 10)).toEqual([b, c]);
      expect(await views.marks('m', 19, 1)).toEqual([b]);
      expect(await views.marks('absent', 1, 10)).toEqual([]);
      expect((await views.instance('m')).status).toBe('running');
    });

    const entry = (id, ...shelves) => ({ id, shelves, suspended: false, kind: 'task', task: { id } });
    const shelved = async (shelves, more) => {
      const { items, next } = await backend().views.inbox({ shelves, limit: 100, ...more });
      return [items.map(({ id }) => id), next];
    };

    it('list the inbox entries of several shelves once each, and page through them', async () => {
      const inbox = [entry('i.1', 'ann', 'sales'), entry('i.2', 'sales'), entry('i.3', 'bob'), entry('i.4', 'ann')];
      await project(shown(viewOf('i', 'inbox', 'waiting'), { inbox }));
      expect(await shelved(['ann', 'sales'])).toEqual([['i.4', 'i.2', 'i.1'], null]);
      expect(await shelved(['ann', 'sales'], { limit: 2 })).toEqual([['i.4', 'i.2'], 'i.2']);
      expect(await shelved(['ann', 'sales'], { limit: 1, cursor: 'i.2' })).toEqual([['i.1'], null]);
      expect(await shelved([])).toEqual([[], null]);
      expect([await backend().views.entry('i.3'), await backend().views.entry('i.5')]).toEqual([inbox[2], undefined]);
    });

    it('keep an inbox entry on its latest shelves alone, for as long as its instance', async () => {
      const { views } = backend();
      await project(shown(viewOf('j', 'inbox', 'waiting'), { inbox: [entry('j.1', 'pool')] }));
      await project(shown(viewOf('j', 'inbox', 'completed'), { expires: 50, inbox: [entry('j.1', 'user:"😀"')] }));
      expect([await shelved(['pool']), await shelved(['user:"😀"'])]).toEqual([
        [[], null],
        [['j.1'], null],
      ]);
      await views.sweep(50);
      expect([await shelved(['user:"😀"']), await views.entry('j.1')]).toEqual([[[], null], undefined]);
    });

    it('sweep away what has expired, but not what came back to life', async () => {
      const { views } = backend();
      await project(
        shown(viewOf('e1', 'swept', 'completed'), { expires: 100, marks: [[1, 1]] }),
        shown(viewOf('e2', 'swept', 'completed'), { expires: 300 }),
        shown(viewOf('e3', 'swept', 'faulted'), { expires: 100 }),
      );
      await project(shown(viewOf('e3', 'swept', 'running')));
      await views.sweep(200);
      expect(await idsOf({ workflow: 'swept' })).toEqual(['e3', 'e2']);
      expect([await views.instance('e1'), await views.marks('e1', 1, 10)]).toEqual([undefined, []]);
    });
  });
}
