import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { bin } from '../support/cli.ts';
import { scratchFolder } from '../support/folders.ts';
import { freePort } from '../support/services.ts';

const root = join(import.meta.dirname, '../..');
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs')).flatMap((file) => (file.endsWith('.md') ? `docs/${file}` : [])),
];
const textOf = (page) => readFileSync(join(root, page), 'utf8');
const blocksOf = (page, language) =>
  Array.from(textOf(page).matchAll(/^```(\w+)\n(.*?)^```/gms)).flatMap(([, given, code]) =>
    given === language ? code : [],
  );

/** Looks like a checkout to the docs' commands, and has `millrace` both as a command and as a package. */
function checkout() {
  const folder = scratchFolder();
  for (const name of ['examples', 'packages', 'schema']) symlinkSync(join(root, name), join(folder, name));
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(bin, join(folder, 'node_modules/.bin/millrace'));
  symlinkSync(root, join(folder, 'node_modules/millrace'));
  return folder;
}

/** Runs a page's commands in one shell, on free ports in place of 8080 and 8090. */
async function runInShell(script) {
  const cwd = checkout();
  const ports = { 8080: await freePort(), 8090: await freePort() };
  const env = { PATH: `${cwd}/node_modules/.bin:${process.env.PATH}`, MILLRACE_URL: `http://127.0.0.1:${ports[8080]}` };
  const shell = spawn('bash', ['-ec', script.replace(/\b80[89]0\b/g, (port) => ports[port])], {
    cwd,
    env,
    detached: true,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    shell[name].on('data', (text) => {
      output[name] += text;
    });
  }
  const endGroup = () => promisify(execFile)('bash', ['-c', `kill -9 -- -${shell.pid}`]).catch(() => undefined);
  onTestFinished(endGroup);
  const closed = once(shell, 'close');
  const [code] = await once(shell, 'exit');
  await endGroup();
  await closed;
  return { code, ...output };
}

describe('the docs', () => {
  const isMake = (block) => block.startsWith('make ');
  const scripts = pages
    .map((page) => [
      page,
      blocksOf(page, 'sh')
        .filter((block) => !isMake(block))
        .join(''),
    ])
    .filter(([, script]) => script);

  it.each(scripts)('%s has commands that run, and print what it says', { timeout: 120_000 }, async (_, script) => {
    const { code, stdout, stderr } = await runInShell(script);
    expect(code, stderr).toBe(0);
    for (const [, printed] of script.matchAll(/# → (.+)/g)) expect(stdout).toContain(printed);
  });

  it.each(pages.flatMap((page) => blocksOf(page, 'js').map((program) => [page, program])))(
    '%s has a program that runs',
    async (_, program) => {
      const file = join(checkout(), 'program.mjs');
      writeFileSync(file, program);
      const { stdout } = await promisify(execFile)(process.execPath, [file]);
      for (const [, printed] of program.matchAll(/console\.log.*\/\/ (.+)/g)) expect(stdout).toContain(printed);
    },
  );

  it('begin with a demo that ships an order', async () => {
    const { stdout } = await promisify(execFile)('make', ['--silent', '--old-file=build', 'demo'], { cwd: root });
    expect(JSON.parse(stdout)).toEqual({ orderId: '1001', trackingCode: 'MR-42', outcome: 'shipped' });
  });

  it('name only targets that the Makefile has', () => {
    const named = pages.flatMap((page) =>
      Array.from(textOf(page).matchAll(/(?:^|`)make ([a-z-]+)/gm), ([, target]) => target),
    );
    expect(named.filter((target) => !textOf('Makefile').includes(`\n${target}:`))).toEqual([]);
  });

  it('link only to files that exist, and are all linked from the README', () => {
    const links = (page) =>
      Array.from(textOf(page).matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g), ([, target]) => join(dirname(page), target));
    expect(pages.flatMap(links).filter((target) => !existsSync(join(root, target)))).toEqual([]);
    expect(pages.slice(1).filter((page) => !links('README.md').includes(page))).toEqual([]);
  });
});
