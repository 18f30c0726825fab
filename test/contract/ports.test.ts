import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe } from 'vitest';
import { openCluster } from '#cluster';
import { openEmbedded, openStateCache } from '#embedded';
import { describeCluster, removeCluster, services, uniqueClusterName } from '../support/services.ts';
import { busContract } from './bus.ts';
import { definitionsContract } from './definitions.ts';
import { logContract } from './log.ts';
import { recordingHost } from './recording-host.ts';
import { timersContract } from './timers.ts';
import { viewsContract } from './views.ts';

/** What every back end must do. The tests share one, and run in order. */
function portsContract(open, remove) {
  const host = recordingHost();
  const opened = {};
  beforeAll(async () => {
    opened.backend = await open();
    await opened.backend.start(host);
  });
  afterAll(async () => {
    await opened.backend?.stop(0);
    await opened.backend?.close();
    await remove();
  });
  for (const contract of [logContract, definitionsContract, viewsContract, timersContract, busContract]) {
    contract(
      () => opened.backend,
      () => host,
    );
  }
}

describe('the embedded back end', () => {
  const directory = mkdtempSync(join(tmpdir(), 'millrace-contract-'));
  portsContract(
    () => openEmbedded({ directory }),
    () => rmSync(directory, { recursive: true }),
  );
});

describeCluster('the cluster back end', () => {
  const name = uniqueClusterName();
  const states = () => openStateCache(':memory:');
  portsContract(
    () => openCluster({ brokers: services.kafka, redis: services.redis, name, partitions: 2, states }),
    () => removeCluster(name),
  );
});
