import { describe, expect, it, onTestFinished } from 'vitest';
import { alarmSource } from './recording-host.ts';

export function timersContract(backend, host) {
  function openTimers(dues) {
    const timers = backend().timers.open(0, alarmSource(dues));
    onTestFinished(() => timers.close());
    const set = (key, due) => {
      const was = dues.get(key);
      if (due === undefined) dues.delete(key);
      else dues.set(key, due);
      timers.update([{ key, due, was }]);
    };
    return { set };
  }

  const rung = (prefix) => host().rung.filter(({ key }) => key.startsWith(prefix));
  const keysRung = (prefix) => [...new Set(rung(prefix).map(({ key }) => key))].sort();
  const soon = { timeout: 8000 };

  describe('the timers', () => {
    it('take over the alarms that a partition already has, also overdue ones', async () => {
      openTimers(new Map(Object.entries({ 'old/1': 5, 'old/2': Date.now() + 200, 'old/3': Date.now() + 3_600_000 })));
      await expect.poll(() => keysRung('old/'), soon).toEqual(['old/1', 'old/2']);
    });

    it('ring every one of many alarms, and none early', async () => {
      const { set } = openTimers(new Map());
      for (let at = 0; at < 3000; at++) set(`many/${at}`, Date.now() + 100 + (at % 400));
      await expect.poll(() => keysRung('many/').length, soon).toBe(3000);
      expect(rung('many/').filter(({ at, due }) => at < due)).toEqual([]);
    });

    it('follow an alarm that is moved or taken away', async () => {
      const { set } = openTimers(new Map());
      const now = Date.now();
      set('moved/earlier', now + 3_600_000);
      set('moved/away', now + 1000);
      set('moved/first', now + 20);
      await expect.poll(() => keysRung('moved/'), soon).toEqual(['moved/first']);
      set('moved/away', undefined);
      set('moved/earlier', now + 1200);
      await expect.poll(() => keysRung('moved/'), soon).toEqual(['moved/earlier', 'moved/first']);
      expect(rung('moved/earlier')[0].due).toBe(now + 1200);
    });
  });
}
