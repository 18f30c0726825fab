import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { serve } from '../../support/cli.ts';
import { newFolder, removeFolder } from '../../support/folders.ts';
import { uniqueClusterName } from '../../support/services.ts';
import { startShop } from './shop.ts';

/** Waits until `check` passes. The limit is far beyond what a loaded machine needs. */
export const until = (check, timeout = 90_000) => vi.waitFor(check, { timeout, interval: 100 });

/** One `millrace serve` process. */
class Worker {
  constructor(name, folder, server) {
    Object.assign(this, { name, folder }, server);
  }

  /** Each `{partition, opened}` that its log tells of, in order. */
  moves() {
    const lines = this.stderr().matchAll(/"Partition (\d+) (is open|was given up)"/g);
    return Array.from(lines, ([, partition, what]) => ({ partition: Number(partition), opened: what === 'is open' }));
  }

  partitions() {
    const latest = new Map(this.moves().map(({ partition, opened }) => [partition, opened]));
    return [...latest].flatMap(([partition, opened]) => (opened ? [partition] : []));
  }

  async readiness() {
    const response = await fetch(`${this.url}/readyz`);
    return { code: response.status, body: await response.json() };
  }
}

/** The workers of one cluster, the shop that they call, and the book of the orders that were sent to them. */
export class Fleet {
  name = uniqueClusterName();
  workers = [];
  /** Ids of orders that were acknowledged, and of those that got no answer and were not sent again. */
  acknowledged = new Set();
  doubtful = new Set();
  #started = 0;

  constructor(servers, { partitions = 6, sessionTimeout = '6s', args = [], env = {} } = {}) {
    Object.assign(this, { servers, partitions, sessionTimeout, args, env });
  }

  get storage() {
    return ['--kafka', this.servers.addresses.join(), '--redis', this.servers.redis.url, '--cluster', this.name];
  }

  async start(size = 3) {
    this.shop ??= await startShop();
    await Promise.all(Array.from({ length: size }, () => this.add()));
    await this.balanced();
    return this;
  }

  /** Starts a worker with an empty folder. Snapshots are frequent, so that every fault meets them. */
  async add() {
    const [name, folder] = [`worker-${++this.#started}`, newFolder()];
    const args = [
      join(import.meta.dirname, 'order.yaml'),
      ...this.storage,
      ...['--partitions', `${this.partitions}`, '--session-timeout', this.sessionTimeout, '--data', folder],
      ...['--snapshot-every-bytes', '16KiB', '--rewrite', `https://shop.example.com=${this.shop.url}/${name}`],
      ...this.args,
    ];
    const worker = new Worker(name, folder, await serve(args, { env: this.env }));
    this.workers.push(worker);
    return worker;
  }

  /** Ends a worker with the signal, deletes its folder, and gives its exit code. */
  async remove(worker, signal) {
    const { code } = await worker.kill(signal);
    this.workers = this.workers.filter((other) => other !== worker);
    removeFolder(worker.folder);
    return code;
  }

  /** Waits until these workers are ready, and share all the partitions evenly. */
  balanced(workers = this.workers) {
    return until(async () => {
      const shares = workers.map((worker) => worker.partitions());
      const sizes = shares.map((share) => share.length);
      expect(shares.flat().sort((a, b) => a - b)).toEqual([...Array(this.partitions).keys()]);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      for (const worker of workers) expect(await worker.readiness()).toMatchObject({ code: 200 });
    });
  }

  async close() {
    await Promise.all(this.workers.map((worker) => this.remove(worker, 'SIGKILL')));
    await this.shop?.close();
  }
}
