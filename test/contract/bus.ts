import { describe, expect, it, onTestFinished } from 'vitest';
import { partitionOf } from '#kernel';
import { Refusal } from '#runtime';

const wake = (to, due) => ({ to, command: { type: 'wake', due } });

export function busContract(backend, host) {
  const submitted = (prefix) => host().submitted.filter(({ envelope }) => envelope.to.startsWith(prefix));

  function replyWith(reply) {
    const usual = host().reply;
    host().reply = reply;
    onTestFinished(() => void Object.assign(host(), { reply: usual }));
  }

  describe('the bus', () => {
    it('brings each envelope to its partition, in order within and between calls', async () => {
      const envelopes = Array.from({ length: 600 }, (_, at) => wake(`instance/order-000${at % 4}`, at));
      const calls = Array.from({ length: 200 }, (_, at) => backend().bus.send(envelopes.slice(3 * at, 3 * at + 3)));
      await Promise.all(calls);
      await expect.poll(() => submitted('instance/order').length).toBe(600);
      for (let partition = 0; partition < backend().partitions; partition++) {
        const got = submitted('instance/order').filter((entry) => entry.partition === partition);
        const wanted = envelopes.filter(({ to }) => partitionOf(to, backend().partitions) === partition);
        expect(got.map(({ envelope }) => envelope)).toEqual(wanted);
      }
    });

    it('carries inputs of the largest size, and keys such as __proto__, unchanged', async () => {
      const input = JSON.parse(`{"__proto__":{"a":1},"text":"${'x'.repeat(2 * 1024 * 1024)}"}`);
      const envelope = { to: 'instance/large-0000', command: { type: 'start', digest: 'd', input, triggeredAt: 1 } };
      await backend().bus.send(Array(5).fill(envelope));
      await expect.poll(() => submitted('instance/large').length, { timeout: 5000 }).toBe(5);
      expect(JSON.stringify(submitted('instance/large')[4].envelope.command.input) === JSON.stringify(input)).toBe(
        true,
      );
    });

    it('gives each asker the reply to its own question', async () => {
      replyWith(async ({ to }) => ({ verdict: { type: 'refused', reason: to } }));
      const keys = Array.from({ length: 20 }, (_, at) => `instance/asked-${1000 + at}`);
      const replies = await Promise.all(keys.map((to) => backend().bus.ask(wake(to, 1), 5000)));
      expect(replies.map(({ verdict }) => verdict.reason)).toEqual(keys);
    });

    it("passes a partition's refusal on to the asker", async () => {
      replyWith(() => Promise.reject(new Refusal('unavailable', 'the views are away')));
      const asking = backend().bus.ask({ to: 'instance/x-0000', view: { when: 'now', withinMs: 0 } }, 5000);
      await expect(asking).rejects.toMatchObject({ reason: 'unavailable', message: 'the views are away' });
    });

    it('opens a partition again after it failed, and goes on', async () => {
      const failed = host().opened.find(({ number }) => number === 0);
      failed.fail(new Error('the append failed'));
      await expect.poll(() => backend().hindrances().join(), { interval: 1 }).toContain('the append failed');
      await expect.poll(() => backend().hindrances(), { timeout: 5000 }).toEqual([]);
      await backend().bus.ask(wake('instance/again-0000', 1), 5000);
      expect(submitted('instance/again')).toHaveLength(1);
      expect(host().openNow()).toHaveLength(backend().partitions);
    });
  });
}
