import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';

export async function commitsOf(log, from, to) {
  const commits = [];
  for await (const commit of log.read(from, to)) commits.push(commit);
  return commits;
}

export const textsOf = async (log, from = 0, to = 1e9) => (await commitsOf(log, from, to)).map(({ text }) => text);

export async function appendAll(log, ...texts) {
  const offsets = [(await log.bounds()).end];
  for (const text of texts) offsets.push(await log.append(offsets.at(-1), text));
  return offsets;
}

export function logContract(backend) {
  describe('the log', () => {
    it('begins empty', async () => {
      expect(await backend().log(0).bounds()).toEqual({ start: 0, end: 0 });
      expect(await textsOf(backend().log(0))).toEqual([]);
    });

    it('gives commits back in order, with their offsets', async () => {
      const log = backend().log(0);
      const [a, b, c] = await appendAll(log, '{"a":1}', '{"é":"😀"}');
      expect(await commitsOf(log, a, c)).toEqual([
        { offset: a, next: b, text: '{"a":1}' },
        { offset: b, next: c, text: '{"é":"😀"}' },
      ]);
      expect((await log.bounds()).end).toBe(c);
    });

    it('reads just the commits that begin in the range', async () => {
      const log = backend().log(0);
      const [, b, c, end] = await appendAll(log, 'a', 'b', 'c');
      expect(await textsOf(log, b, b + 1)).toEqual(['b']);
      expect(await textsOf(log, b, b)).toEqual([]);
      expect(await textsOf(log, c, end + 50)).toEqual(['c']);
      expect(await textsOf(log, end + 10, end + 50)).toEqual([]);
    });

    it('turns a stale writer away, and nothing of its commit is read', async () => {
      const log = backend().log(0);
      const [stale] = await appendAll(log, 'winner');
      await expect(log.append(stale, 'stale')).rejects.toThrow();
      await appendAll(log, 'after');
      expect(await textsOf(log, stale)).toEqual(['winner', 'after']);
    });

    it('lets exactly one of several racing writers commit', async () => {
      const log = backend().log(0);
      const { end } = await log.bounds();
      const texts = ['one', 'two', 'three'];
      const results = await Promise.allSettled(texts.map((text) => log.append(end, text)));
      const winners = texts.filter((_, at) => results[at].status === 'fulfilled');
      expect(winners).toHaveLength(1);
      expect(await textsOf(log, end)).toEqual(winners);
    });

    it('keeps a commit of many megabytes whole', async () => {
      const log = backend().log(0);
      const text = `${randomBytes(6e6).toString('base64')}${'€'.repeat(3e6)}`;
      const [at, next] = await appendAll(log, text, 'small');
      const [commit, ...others] = await commitsOf(log, at, at + 1);
      expect({ ...commit, text: commit.text === text, others }).toEqual({ offset: at, next, text: true, others: [] });
      expect(await textsOf(log, at + 1)).toEqual(['small']);
    });
  });
}
