import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { recordingHost } from '../../../test/contract/recording-host.ts';
import { clusterName, describeCluster } from '../../../test/support/services.ts';
import { backendOf, soon, startedBackend } from './fixture.ts';

const key = 'instance/0000';
const envelopeOf = (bytes) => ({
  to: key,
  command: { type: 'cancel' },
  padding: randomBytes(bytes / 2).toString('hex'),
});

/** The refusal that new work would get. */
function refusalOf({ bus }) {
  try {
    return bus.admit(key);
  } catch ({ reason, message }) {
    return `${reason}: ${message}`;
  }
}

describeCluster('the bus', () => {
  it('refuses new work and questions while its own queue is full, but not what partitions send', async () => {
    const backend = await backendOf(clusterName());
    const sending = backend.bus.send(Array(33).fill(envelopeOf(1024 * 1024)));
    expect(refusalOf(backend)).toMatch(/^overloaded: more than 32 MiB/);
    await expect(backend.bus.ask(envelopeOf(2), 1000)).rejects.toMatchObject({ reason: 'overloaded' });
    await Promise.all([sending, backend.bus.send([envelopeOf(2)])]);
    expect(refusalOf(backend)).toBeUndefined();
  });

  it('refuses new work on another worker while the partition is far behind with its commands', async () => {
    const name = clusterName();
    const sender = await backendOf(name);
    await sender.bus.send(Array(500).fill(envelopeOf(20_000)));
    expect(refusalOf(sender)).toBeUndefined();

    let catchUp;
    const stalled = new Promise((resolve) => {
      catchUp = resolve;
    });
    const recording = recordingHost();
    const open = async (number) => Object.assign(await recording.open(number), { pending: 0, drained: () => stalled });
    await startedBackend(name, { maxPending: 10 }, { ...recording, open });
    await expect.poll(() => refusalOf(sender), soon).toMatch(/^overloaded: partition 0 .*maxPending/);
    catchUp();
    await expect.poll(() => refusalOf(sender), soon).toBeUndefined();
  });
});
