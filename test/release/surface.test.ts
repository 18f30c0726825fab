import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, it } from 'vitest';
import * as library from '#cli';
import { commands } from '../../packages/cli/src/commands/table.ts';
import { settingsOf } from '../../packages/cli/src/config/flags.ts';
import { groups } from '../../packages/cli/src/config/model.ts';
import { exitCodes } from '../../packages/cli/src/failure.ts';
import { topicNames } from '../../packages/cluster/src/topics.ts';
import { routes } from '../../packages/server/src/routes/table.ts';

const read = (path) => readFileSync(join(import.meta.dirname, '../..', path), 'utf8');
const record = join(import.meta.dirname, 'surface.txt');

async function libraryLines() {
  const engine = await library.createMillrace();
  await engine.close();
  const types = Array.from(read('packages/cli/src/library.ts').matchAll(/^export [^{]*\{([^}]*)\}/gm), ([, names]) =>
    names.split(',').flatMap((name) => /(\w+)\s*$/.exec(name)?.[1] ?? []),
  ).flat();
  return [
    ...Object.keys(JSON.parse(read('package.json')).exports).map((path) => `entry ${path}`),
    ...Object.keys(library).map((name) => `export ${name}`),
    ...types.filter((name) => !(name in library)).map((name) => `export type ${name}`),
    ...Object.keys(engine).map((name) => `method ${name}`),
  ];
}

async function commandLines([name, , load]) {
  const command = new Command(name);
  (await load()).declare(command);
  const parts = [
    ...command.registeredArguments.flatMap(({ required, variadic, argChoices = [] }, place) => [
      `argument ${place + 1} ${required ? 'required' : 'optional'}${variadic ? ' repeated' : ''}`,
      ...argChoices.map((choice) => `argument ${place + 1} ${choice}`),
    ]),
    ...command.options.flatMap(({ long, short, required, optional, envVar }) =>
      [long, short, envVar].filter(Boolean).map((flag) => flag + (required ? ' VALUE' : optional ? ' [VALUE]' : '')),
    ),
  ];
  return [`command ${name}`, ...parts.map((part) => `command ${name} ${part}`)];
}

function routeLines({ method, path, access, query, answers }) {
  const parameters = Object.keys(query.shape).map((name) => `?${name}`);
  return [`needs ${access}`, ...parameters, ...Object.keys(answers)].map((part) => `route ${method} ${path} ${part}`);
}

async function surface() {
  const settings = Object.keys(groups).flatMap(settingsOf);
  return [
    ...(await libraryLines()),
    ...(await Promise.all(commands.map(commandLines))).flat(),
    ...Object.entries(exitCodes).map(([name, code]) => `exit ${code} ${name}`),
    ...settings.map(({ path, variable }) => `setting ${path.join('.')} ${variable}`),
    ...routes.flatMap(routeLines),
    ...Object.values(topicNames('NAME')).map((topic) => `topic ${topic}`),
  ];
}

// `make surface` only ever adds to the record, so it cannot hide a break.
it('keeps all of its recorded public surface, and has recorded all of it', async () => {
  const present = new Set(await surface());
  let recorded = existsSync(record) ? readFileSync(record, 'utf8').trim().split(/\r?\n/) : [];
  if (process.env.RECORD_SURFACE) {
    recorded = [...new Set([...recorded, ...present])].sort();
    writeFileSync(record, `${recorded.join('\n')}\n`);
  }
  expect(
    recorded.filter((line) => !present.has(line)),
    'Users rely on these',
  ).toEqual([]);
  expect(
    [...present].filter((line) => !recorded.includes(line)),
    '`make surface` records these',
  ).toEqual([]);
});

it('has every command in the manual', () => {
  const manual = read('docs/cli.md');
  expect(
    commands.map(([name]) => name).filter((name) => !new RegExp(`(?:^## |^\\|.*\`)${name}\\b`, 'm').test(manual)),
  ).toEqual([]);
});
