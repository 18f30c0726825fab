import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { millrace, serve } from '../support/cli.ts';
import { newFolder, removeFolder } from '../support/folders.ts';
import { definition, request, startOf } from './requests.ts';

const root = join(import.meta.dirname, '../..');
const folder = newFolder();
const project = join(folder, 'project');
const installed = { cwd: project, program: join(project, 'node_modules/.bin/millrace') };

const execute = (program, args, cwd = project) =>
  promisify(execFile)(program, args, { cwd }).catch((error) => expect.unreachable(error.message + error.stdout));

/** Packs a copy with no `prepare` script, which would rebuild dist/ under the other tests. */
async function pack() {
  const copy = join(folder, 'checkout');
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  for (const part of ['dist', 'packages', 'schema', 'LICENSE', '.gitignore']) {
    cpSync(join(root, part), join(copy, part), { recursive: true });
  }
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
  await execute('npm', ['pack', '--silent'], copy);
  return join(copy, `millrace-${manifest.version}.tgz`);
}

// MILLRACE_PACKAGE names something else to install, such as a git+file:// URL.
beforeAll(async () => {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{"type": "module", "private": true}');
  // jq-wasm, which has a thread and files of its own, does the `tostream`.
  writeFileSync(join(project, 'greet.yaml'), definition('greet', "do: [{s: {set: '${ first(tostream) | last }'}}]"));
  const source = process.env.MILLRACE_PACKAGE ?? (await pack());
  await execute('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', source]);
}, 400_000);

afterAll(() => removeFolder(folder));

it('runs a workflow', async () => {
  const result = await millrace(['run', 'greet.yaml', '--input', '{name: Ada}'], installed);
  expect(result).toMatchObject({ code: 0, stdout: '"Ada"\n' });
});

it('serves the API and the console', async () => {
  const { url, stop } = await serve(['greet.yaml'], installed);
  onTestFinished(stop);
  expect((await request(url, startOf('greet', '20s'), { name: 'Ada' })).body.output).toBe('Ada');
  const page = await (await fetch(`${url}/console/`)).text();
  const parts = Array.from(page.matchAll(/(?:src|href)="([^"]+\.(?:js|css))"/g), ([, path]) => path);
  expect(parts.length).toBeGreaterThanOrEqual(2);
  for (const path of parts) {
    const response = await fetch(new URL(path, `${url}/console/`));
    expect(response.headers.get('content-type')).toMatch(/javascript|css/);
  }
});

it('is a library whose declarations check a program', { timeout: 60_000 }, async () => {
  writeFileSync(
    join(project, 'program.ts'),
    `import { createMillrace, type Instance } from 'millrace';
    const engine = await createMillrace({ retention: '1d' });
    await engine.deploy({ file: 'greet.yaml' });
    const { id } = await engine.start('greet', { name: 'Ada' });
    const instance: Instance = await engine.instance(id, { waitMs: 20_000 });
    // @ts-expect-error There is no such status.
    console.log(instance.status === 'finished', instance.output, import.meta.resolve('millrace/schema/config.json'));
    await engine.close();`,
  );
  const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  const options = ['--strict', '--module', 'nodenext', '--target', 'es2023', ...types];
  await execute(join(root, 'node_modules/.bin/tsc'), [...options, 'program.ts']);
  const [isFinished, output, schema] = (await execute(process.execPath, ['program.js'])).stdout.trim().split(' ');
  expect([isFinished, output]).toEqual(['false', 'Ada']);
  expect(existsSync(new URL(schema))).toBe(true);
  expect(readFileSync(join(project, 'node_modules/millrace/LICENSE'), 'utf8')).toContain('Apache License');
});
