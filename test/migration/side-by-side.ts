import { readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { parseMocks } from '#connectors';
import { migrate } from '#dsl';
import { describeService } from '../dsl-0.x/definitions.ts';
import { event, openTestEngine } from '../support/engine.ts';
import { startService } from '../support/http.ts';
import { sharedPath } from '../support/shared.ts';

let official;

/** How a text departs from the official schema of DSL 1.0: the deepest of the complaints. */
export function schemaErrors(text) {
  official ??= addFormats(new Ajv2020({ strict: false })).compile(
    parse(readFileSync(sharedPath('conformance/dsl-1.0/schema/workflow.yaml'), 'utf8')),
  );
  if (official(parse(text, { maxAliasCount: -1 }))) return [];
  const complaints = official.errors.map(({ instancePath, message }) => `${instancePath} ${message}`);
  return complaints.sort((a, b) => b.split('/').length - a.split('/').length).slice(0, 3);
}

/** The findings that make the command fail. */
export const objections = ({ findings }) => findings.filter(({ kind }) => kind !== 'note');

/** Serves `files`, and takes any other document for the description of a service with every operation that is named. */
export function loaderFor(sources, files = {}, url = 'http://service.test') {
  const ids = [...new Set(JSON.stringify([sources, files]).match(/(?<=#)\w+/g))];
  return async (uri) => JSON.stringify(files[uri] ?? describeService(url, ids));
}

/**
 * Plays a script on an engine of its own, and gives all that can be seen from outside. The first source is the workflow,
 * and the others are its subflows. A step is `{start: input}`, `{send: event}` or `{skip: milliseconds}`. `answers` are
 * by path: a value, a function of the request, or `{each: [...]}` for one call after another.
 */
async function play(sources, originals, { script = [{ start: {} }], answers = {}, files, mocks, load, unordered }) {
  const calls = [];
  const service = await startService(async (request) => {
    const { method, path, query, body, headers } = request;
    if (method === 'GET' && path.endsWith('.json')) return JSON.parse(await loader(path));
    const own = Object.entries(headers).filter(([name]) =>
      /^(?:x-|kogito|authorization|cookie|content-type)/.test(name),
    );
    const earlier = calls.filter((call) => call.path === path).length;
    calls.push({ method, path, query, body, headers: Object.fromEntries(own) });
    const answer = answers[path.slice(1)];
    if (answer?.each) return answer.each[Math.min(earlier, answer.each.length - 1)];
    return typeof answer === 'function' ? answer(request) : answer;
  });
  const loader = load ?? loaderFor(originals, files, service.url);
  const origins = ['http://myapis.org', 'https://www.google.com', 'http://service.test', 'http://greeter'];
  const t = await openTestEngine('embedded', {
    rewrites: origins.map((from) => ({ from, to: service.url })),
    connector: { mocks: mocks && parseMocks(mocks), secret: (name) => (name === 'token' ? 'hunter2' : undefined) },
    engine: { secret: (name) => (name === 'token' ? 'hunter2' : undefined) },
  });
  try {
    const workflows = [];
    for (const source of sources) workflows.push(await t.deploy(source, { load: loader }));
    const instances = async () => (await Promise.all(workflows.map(t.instancesOf))).flat();
    for (const step of script) {
      if ('start' in step) await t.start(workflows[0], step.start);
      if ('skip' in step) await t.skip(step.skip);
      if ('send' in step) {
        const [first] = await t.instancesOf(workflows[0]);
        const { type, data, ...attributes } = JSON.parse(
          JSON.stringify(step.send).replaceAll('{instanceId}', first?.id),
        );
        await t.send(event(type, data, attributes));
      }
      await t.engine.settled();
    }
    const views = await Promise.all((await instances()).map(({ id }) => t.engine.instance(id)));
    const inOrder = (items) =>
      unordered
        ? items
            .map((item) => JSON.stringify(item))
            .sort()
            .map((text) => JSON.parse(text))
        : items;
    const seen = {
      instances: inOrder(
        views.map(({ status, output, error }) => ({
          status,
          output,
          error: error && { type: error.type, status: error.status },
        })),
      ),
      calls: inOrder(calls),
      events: t.emitted.map(({ id, time, traceparent, ...rest }) => rest),
    };
    return JSON.parse(views.reduce((text, { id }) => text.replaceAll(id, '{instanceId}'), JSON.stringify(seen)));
  } finally {
    await t.close();
    await service.close();
  }
}

/** Migrates the sources, and expects of each scenario what the originals do. Gives what was seen in each. */
export async function expectSame(sources, ...scenarios) {
  const load = scenarios[0].load ?? loaderFor(sources, scenarios[0].files);
  const migrations = await Promise.all(sources.map((source) => migrate(source, { load })));
  for (const migration of migrations) {
    expect(objections(migration)).toEqual([]);
    expect(schemaErrors(migration.text), migration.text).toEqual([]);
  }
  const migrated = migrations.map(({ text }) => ({ text }));
  const seen = [];
  for (const scenario of scenarios) {
    const [before, after] = await Promise.all([play(sources, sources, scenario), play(migrated, sources, scenario)]);
    expect(before.instances).not.toEqual([]);
    expect(after, migrated[0].text).toEqual(before);
    seen.push(after);
  }
  return seen;
}
