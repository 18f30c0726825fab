import { expect, it, onTestFinished } from 'vitest';
import { silentLogger } from '#runtime';
import { createServer } from '#server';
import { request } from '../release/requests.ts';
import { alter, eraseStates, rewriteCommits } from '../release/store.ts';
import { testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';

const sleeper = JSON.stringify({
  id: 'sleeper',
  version: '1.0',
  specVersion: '0.8',
  states: [{ name: 'sleep', type: 'sleep', duration: 'P1D', end: true }],
});

it("lists an instance that was set aside without its data, among its workflow's others", async () => {
  const directory = scratchFolder();
  const before = await testEngine({ directory });
  const workflow = await before.deploy(sleeper);
  const [victim, sound] = [await before.start(workflow, { n: 1 }), await before.start(workflow, { n: 2 })];
  await before.close();
  rewriteCommits(directory, (text) => (text.includes(victim.id) ? text.replace('"records"', '"recorbs"') : text));
  alter(directory, eraseStates);

  const server = await createServer((await testEngine({ directory })).engine, { logger: silentLogger });
  onTestFinished(() => server.close());
  const url = await server.listen('127.0.0.1', 0);
  expect(await request(url, `/sleeper/${victim.id}`)).toMatchObject({
    status: 409,
    body: { message: expect.stringContaining('damaged') },
  });
  expect(await request(url, '/sleeper')).toEqual({
    status: 200,
    body: [
      { id: sound.id, workflowdata: { n: 2 } },
      { id: victim.id, workflowdata: null },
    ],
  });
});
