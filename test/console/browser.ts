import { spawnSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { describeIf } from '../support/shared.ts';

const executablePath = spawnSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).stdout.trim();

/** A suite with one browser. `open` gives a tab that fails its test on any script error, CSP report or foreign request. */
export function describeInBrowser(name, suite) {
  describeIf(executablePath !== '', 'chromium is not on PATH; `make services` installs it', name, () => {
    let browser;
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
    });
    afterAll(() => browser?.close());

    suite(async function open(url, path = '') {
      const page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
      const faults = [];
      page.setDefaultTimeout(15_000);
      page.on('pageerror', (error) => faults.push(error.message));
      page.on('request', (request) => request.url().startsWith(url) || faults.push(`asked for ${request.url()}`));
      await page.exposeFunction('violated', (what) => faults.push(what));
      await page.addInitScript(() =>
        addEventListener('securitypolicyviolation', (event) =>
          globalThis.violated(`${event.violatedDirective} in ${event.sourceFile}`),
        ),
      );
      onTestFinished(async () => {
        await page.close();
        expect(faults).toEqual([]);
      });
      await page.goto(`${url}/console/#/${path}`);
      return Object.assign(page, {
        faults,
        press: (label, within = page) => within.getByRole('button', { name: label, exact: true }).click(),
        follow: (label) => page.getByRole('link', { name: label, exact: true }).first().click(),
        card: (title) => page.getByRole('region', { name: title, exact: true }),
        shows: (text, within = page) => within.getByText(text).first().waitFor(),
        hasStatus: (status) => page.locator('.heading .badge', { hasText: status }).waitFor(),
      });
    });
  });
}
