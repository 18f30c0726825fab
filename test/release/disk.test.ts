import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { allInstances, postEvents } from '../support/api.ts';
import { millrace, serve } from '../support/cli.ts';
import { event, eventually } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { awaitsGo, definition, request, startOf, structured } from './requests.ts';

async function serverOn(folder) {
  const server = await serve(['--data', folder]);
  onTestFinished(() => server.kill('SIGKILL'));
  expect((await request(server.url, '/v1/workflows', definition('waits', awaitsGo))).status).toBeLessThan(300);
  return server;
}

/** Sends each instance its event, and expects it to end with that. `ids` are in the order of their `n`. */
async function finish(url, ids) {
  await postEvents(
    url,
    ids.map((_, n) => event('go', n)),
  );
  await eventually(async () => {
    const outputs = new Map((await allInstances(url)).map(({ id, output }) => [id, output]));
    expect(ids.map((id) => outputs.get(id))).toEqual(ids.map((_, n) => [n]));
  });
}

const succeeds = (program, ...args) => spawnSync(program, args).status === 0;

/** A small file system where one can be mounted, and else a limit on the size of the server's files. */
function smallDisk() {
  const folder = scratchFolder();
  if (succeeds('mount', '-t', 'tmpfs', '-o', 'size=16m', 'tmpfs', folder)) {
    onTestFinished(() => void succeeds('umount', '--lazy', folder));
    const ballast = join(folder, 'ballast');
    return { folder, fill: () => writeFileSync(ballast, Buffer.alloc(14 * 2 ** 20)), free: () => rmSync(ballast) };
  }
  if (!succeeds('prlimit', '--version')) return undefined;
  const limit = (bytes) => (pid) => expect(succeeds('prlimit', `--pid=${pid}`, `--fsize=${bytes}:`)).toBe(true);
  return { folder, fill: limit(2 * 2 ** 20), free: limit('unlimited') };
}

it('answers 503 on a full disk, loses nothing, and goes on once there is room', { timeout: 60_000 }, async (test) => {
  const disk = smallDisk() ?? test.skip('It needs the right to mount a tmpfs, or prlimit');
  const { url, pid, stop } = await serverOn(disk.folder);
  disk.fill(pid);
  const padding = 'x'.repeat(60_000);
  const start = (n) => request(url, startOf('waits'), { n, padding });
  const ids = [];
  let answer = await start(0);
  for (; answer.status === 202; answer = await start(ids.length)) ids.push(answer.body.id);
  expect(ids.length).toBeGreaterThan(3);

  const refused = { status: 503, body: { detail: expect.stringMatching(/disk/) } };
  expect(answer).toMatchObject(refused);
  expect(await request(url, '/v1/workflows', definition('more', `${awaitsGo}\n# ${padding.repeat(9)}`))).toMatchObject(
    refused,
  );
  expect(await request(url, '/v1/events', event('go', 0, { padding: padding.repeat(9) }), structured)).toMatchObject(
    refused,
  );
  expect((await request(url, '/healthz')).status).toBe(200);

  disk.free(pid);
  await eventually(async () => expect((await request(url, '/readyz')).status).toBe(200));
  await finish(url, ids);
  expect(await allInstances(url)).toHaveLength(ids.length);
  expect((await stop()).code).toBe(0);
  expect(await millrace(['replay', '--verify', '--data', disk.folder])).toMatchObject({ code: 0 });
});

describe('backup', () => {
  it('copies a store under traffic, and the copy finishes all that was acknowledged', { timeout: 60_000 }, async () => {
    const [live, copy] = [scratchFolder(), join(scratchFolder(), "l'été", 'копия')];
    const server = await serverOn(live);
    const ids = [];
    let copying = true;
    const traffic = (async () => {
      while (copying) ids.push((await request(server.url, startOf('waits'), { n: ids.length })).body.id);
    })();
    await eventually(() => expect(ids.length).toBeGreaterThan(20));
    const before = [...ids];
    const { code, stdout, stderr } = await millrace(['backup', copy, '--data', live]);
    copying = false;
    await traffic;
    await server.kill('SIGKILL');
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(JSON.parse(stdout).file).toBe(join(copy, 'millrace.db'));
    expect(readdirSync(copy)).toEqual(['millrace.db']);

    const restored = await serverOn(copy);
    const kept = (await allInstances(restored.url)).map(({ id }) => id);
    expect(kept.length).toBeGreaterThanOrEqual(before.length);
    expect(kept.toSorted()).toEqual(ids.slice(0, kept.length).sort());
    await finish(restored.url, ids.slice(0, kept.length));
    const [verified, again] = await Promise.all([
      millrace(['replay', '--verify', '--data', copy]),
      millrace(['backup', copy, '--data', live]),
    ]);
    expect(verified.code, verified.stdout).toBe(0);
    expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('is not empty') });
  });

  it('makes nothing from a folder that holds no store', async () => {
    const copy = join(scratchFolder(), 'copy');
    const result = await millrace(['backup', copy, '--data', scratchFolder()]);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('is not a Millrace data folder') });
    expect(existsSync(copy)).toBe(false);
  });
});
