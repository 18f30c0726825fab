import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { call } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { eventually } from '../support/engine.ts';
import { newFolder, removeFolder, scratchFolder } from '../support/folders.ts';
import { reply, startService } from '../support/http.ts';
import { describeInBrowser } from './browser.ts';

const here = (...parts) => join(import.meta.dirname, ...parts);
const markup = '<img src=x onerror=alert(1)>';

describeInBrowser('the console', (open) => {
  const folder = newFolder();
  let server;
  let service;
  let ledgerIsUp = true;
  beforeAll(async () => {
    service = await startService(({ path }) => {
      if (path !== '/entries') return { available: 5 };
      return ledgerIsUp ? { booked: true } : reply(503, { title: 'The ledger is closed' });
    });
    const rewrites = ['stock', 'ledger'].flatMap((host) => ['--rewrite', `https://${host}.example.com=${service.url}`]);
    const examples = [here('../../examples/order/order.yaml'), here('workflows')];
    server = await serve([...examples, '--data', folder, ...rewrites]);
  });
  afterAll(async () => {
    await Promise.all([server?.stop(), service?.close()]);
    removeFolder(folder);
  });

  const start = (name, input, query = '') =>
    call(server.url, `/v1/workflows/office/${name}/instances${query}`, { method: 'POST', body: JSON.stringify(input) });
  const instanceOn = (page) => call(server.url, `/v1/instances/${page.url().split('/').at(-1)}`);
  const tasksThat = (page, status) => page.locator(`.node.${status} .name`).allTextContents();

  async function signInAs(page, user, groups) {
    await page.follow('Inbox');
    await page.getByLabel('User').fill(user);
    await page.getByLabel('Groups').fill(groups);
    await page.press('Continue');
    await page.shows(`What waits for ${user}`);
  }

  it('goes through the order tutorial', async () => {
    const page = await open(server.url);
    await page.follow('order');
    await page.getByLabel('Data (JSON)').fill('{"orderId": "1001", "sku": "millstone", "quantity": 2}');
    await page.press('Send');
    await page.getByRole('button', { name: 'hear: 1 here' }).waitFor();
    await page.locator('.fates li', { hasText: 'It started order' }).getByRole('link').click();

    await page.shows('com.example.order.shipped whose orderId is 1001', page.card('Waiting for'));
    await page.shows('It times out in 3 d');
    await page.press('Send…', page.locator('li', { hasText: 'order.shipped' }));
    await page.press('Send');
    await page.shows('It was taken by order');
    await page.keyboard.press('Escape');
    await page.hasStatus('completed');
    await page.shows('"outcome": "shipped"', page.card('Journal'));
    expect(await tasksThat(page, 'unvisited')).toEqual(['reject', 'expire']);
    expect(await page.locator('.edge.taken > text').allTextContents()).toEqual([expect.stringContaining('inStock')]);

    await page.follow('Events');
    await page.getByLabel('Type').fill('com.example.order.shiped');
    await page.press('Send');
    await page.shows("Did you mean 'com.example.order.shipped'?", page.card('Recent events'));
    expect(await page.locator('td .badge').allTextContents()).toEqual(['unmatched', 'delivered', 'started']);
  });

  it('starts from a form, and lets a manager claim and approve', async () => {
    const page = await open(server.url, 'workflows/office/expense');
    await page.getByLabel('Amount').fill('0');
    await page.press('Start');
    await page.shows('This is required.');
    await page.shows('0 is less than 1');
    await page.getByLabel('Purpose').fill(markup);
    await page.getByLabel('Amount').fill('40');
    await page.press('Start');
    await page.shows('A task for managers');
    const { id } = await instanceOn(page);

    await signInAs(page, 'Zoë', 'managers');
    await page.getByRole('link', { name: /review/ }).click();
    await page.shows(markup);
    await page.press('Claim');
    await page.getByRole('button', { name: 'Release' }).waitFor();
    await page.getByLabel('Account').selectOption('tools');
    await page.press('Approve');
    await page.shows('All done');
    expect((await call(server.url, `/v1/instances/${id}?wait=10s`)).output).toEqual({ paid: 'tools', by: 'Zoë' });
  });

  it('holds a conversation', async () => {
    const { id } = await start('interview', {});
    const page = await open(server.url);
    await signInAs(page, 'mia', '');
    await page.press('Conversations');
    await page.getByRole('link', { name: /Front desk/ }).click();
    for (const [question, answer] of Object.entries({ town: markup, nights: '3' })) {
      await page.shows(question, page.getByLabel('Messages'));
      await page.locator('input:not([readonly])').fill(answer);
      await page.keyboard.press('Enter');
      await page.shows(answer, page.locator('.chat .own'));
    }
    expect((await call(server.url, `/v1/instances/${id}?wait=10s`)).output).toEqual({ town: markup, nights: 3 });
  });

  it('points a fault at its line, and retries the instance', async () => {
    ledgerIsUp = false;
    await start('invoice', {}, '?wait=10s');
    const page = await open(server.url, 'instances');
    await page.getByLabel('Status').selectOption('faulted');
    await eventually(async () => expect(await page.locator('td .badge').allTextContents()).toEqual(['faulted']));
    await page.locator('td a.mono').click();
    await eventually(async () => expect(await tasksThat(page, 'faulted')).toEqual(['book']));
    await page.press('book, line 7');
    await page.shows('- book:', page.locator('.cm-activeLine'));

    ledgerIsUp = true;
    await page.press('Retry');
    await page.hasStatus('completed');
    await page.shows('1 retry', page.card('Timeline').getByRole('button', { name: /^book/ }));
    expect((await instanceOn(page)).output).toEqual({ booked: true });
  });

  it('steps back in time by keyboard, and shows what a record changed', async () => {
    ledgerIsUp = true;
    const page = await open(server.url, `instances/${(await start('invoice', {}, '?wait=10s')).id}`);
    const lines = async (change) => (await page.locator(`.data .${change}`).allTextContents()).map((it) => it.trim());
    await page.shows('workflow.completed');
    await page.getByRole('slider').focus();
    while (!(await page.locator('.record').innerText()).startsWith('task.completed tax')) {
      await page.keyboard.press('ArrowLeft');
    }
    await eventually(async () => expect(await lines('added')).toEqual(['"total": 12,', '"stage": "taxed"']));
    expect(await lines('removed')).toEqual(['"total": 10,', '"stage": "drafted"']);
    expect(await tasksThat(page, 'unvisited')).toEqual(['book']);
    await page.press('Latest');
    await page.shows('"booked": true');
  });

  it('checks and draws a definition as it is typed, and deploys it', async () => {
    const page = await open(server.url, 'workflows/new');
    const editor = page.getByRole('textbox', { name: 'Definition' });
    const text = readFileSync(here('workflows/invoice.yaml'), 'utf8').replace('1.0.0', '1.1.0');
    await editor.fill(text.replace('call: http', 'cal: http'));
    await page.shows("'call'", page.card('Problems'));
    expect(await page.getByRole('button', { name: 'Deploy' }).isDisabled()).toBe(true);
    await editor.fill(text.replace('- tax:', `- "${markup}":`));
    await page.card('Diagram').getByRole('button', { name: markup }).waitFor();
    await page.press('Deploy');
    await page.shows('1.1.0', page.card('Versions'));
  });

  it('replaces text that is typed over before the browser has told of its selection', async () => {
    const page = await open(server.url, 'workflows/new');
    const editor = page.getByRole('textbox', { name: 'Definition' });
    await editor.fill('name: "first"\ndo: []');
    await page.evaluate(() =>
      addEventListener('selectionchange', (event) => event.isTrusted && event.stopPropagation(), true),
    );
    await editor.fill('name: "second"');
    expect(await editor.innerText()).toBe('name: "second"');
  });

  it('pages through instances, and cancels those that are selected', async () => {
    const input = { purpose: 'Lunch', amount: 9 };
    await Promise.all(Array.from({ length: 53 }, () => start('expense', input, '?businessKey=a%26b')));
    const page = await open(server.url, 'instances?businessKey=a%26b');
    await page.press('Older →');
    await eventually(async () => expect(await page.locator('tbody tr').count()).toBe(3));
    await page.getByLabel('Select all').check();
    await page.press('Cancel 3');
    await page.press('Yes, cancel');
    await page.shows('cancelled', page.locator('tbody'));
    expect((await call(server.url, '/v1/instances?status=cancelled')).items).toHaveLength(3);
  });

  it('asks for a token, and offers what its roles allow', async () => {
    const tokens = JSON.stringify([{ user: 'ann', token: 'sesame', roles: ['read'] }]);
    const guarded = await serve(['--data', scratchFolder()], { env: { MILLRACE_TOKENS: tokens } });
    onTestFinished(guarded.stop);
    const page = await open(guarded.url, 'cluster');
    await page.getByLabel('Token').fill('wrong');
    await page.press('Sign in');
    await page.getByRole('alert').waitFor();
    await page.getByLabel('Token').fill('sesame');
    await page.press('Sign in');
    await page.shows('This is the embedded engine');
    expect(await page.getByRole('navigation').innerText()).not.toContain('Inbox');
    await page.press('Sign out');
    await page.shows('Sign in to Millrace');
  });

  it('runs no inline script', async () => {
    const page = await open(server.url);
    await page.addScriptTag({ content: 'document.body.remove()' }).catch(() => undefined);
    await eventually(() => expect(page.faults.splice(0)).toEqual([expect.stringContaining('script-src')]));
    await page.shows('Approve an expense');
  });
});
