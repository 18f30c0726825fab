import { describe, expect, it } from 'vitest';
import { compile } from '#dsl';
import { defaultKernelSettings, defaultLimits, entityOf } from '#kernel';

const document = { dsl: '1.0.3', namespace: 'test', name: 'pause', version: '1.0.0' };
const { program } = compile({ text: JSON.stringify({ document, do: [{ pause: { wait: 'P1D' } }] }) });
const { digest } = program;

const worldAt = (now, limits) => ({
  now,
  programs: { byDigest: () => program },
  settings: { ...defaultKernelSettings, eventWindowMs: 100, limits: { ...defaultLimits, keptEvents: 2, ...limits } },
  sliceEnded: () => false,
});

describe.each([
  ['mailbox', { type: 'offer', keep: true }],
  ['registration', { type: 'seek', next: [], digest }],
  ['instance', { type: 'address' }],
])('the events that one %s keeps', (kind, command) => {
  /** Brings an event at each of these times, and gives the last record and the times of the events that are left. */
  function bring(times, limits) {
    const key = `${kind}/0000`;
    const { decide } = entityOf(key);
    let decision =
      kind === 'instance' ? decide(key, undefined, { type: 'start', digest, input: {} }, worldAt(0)) : undefined;
    for (const at of times) {
      const event = { specversion: '1.0', id: String(at), source: '/test', type: 'early' };
      decision = decide(key, decision?.state, { ...command, arrival: { event, at } }, worldAt(at, limits));
    }
    const [{ keepUntil, evicts }] = decision.records;
    return { keepUntil, evicts, left: decision.state.kept.map(({ at }) => at) };
  }

  it('all stay while they are within the limit', () => {
    expect(bring([1, 2])).toEqual({ keepUntil: 102, evicts: undefined, left: [1, 2] });
  });

  it('lose the oldest to one more', () => {
    expect(bring([1, 2, 3])).toEqual({ keepUntil: 103, evicts: 1, left: [2, 3] });
  });

  it('lose the oldest once they are too large together, but never the newest', () => {
    expect(bring([1, 2, 3, 4], { keptEvents: 9, keptBytes: 200 })).toMatchObject({ evicts: 1, left: [2, 3, 4] });
    expect(bring([1, 2], { keptBytes: 1 })).toMatchObject({ evicts: 1, left: [2] });
  });

  it('do not count once their time is up', () => {
    expect(bring([1, 2, 101])).toEqual({ keepUntil: 201, evicts: undefined, left: [2, 101] });
  });
});
