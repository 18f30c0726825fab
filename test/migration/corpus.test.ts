import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createLoader } from '#connectors';
import { migrate } from '#dsl';
import { flow } from '../dsl-0.x/definitions.ts';
import { describeShared, sharedPath } from '../support/shared.ts';
import { reported, scenarios } from './examples.ts';
import { expectSame, loaderFor, objections, schemaErrors } from './side-by-side.ts';

const examplePath = (...parts) => sharedPath('conformance/dsl-0.x/examples-0.9', ...parts);
const sonataPath = (...parts) => sharedPath('conformance/sonataflow', ...parts);
const example = (name) => ({ text: readFileSync(examplePath(`${name}.json`), 'utf8'), file: `${name}.json` });
const sonata = (file) => ({ text: readFileSync(sonataPath(file), 'utf8'), file, profile: 'sonataflow' });
const sonataLoader = (file) =>
  createLoader({ folder: dirname(sonataPath(file)), root: sonataPath(file.split('/')[0]) });
const subflow = (id) =>
  flow({ id, version: '1.0.0', states: [{ name: 'only', type: 'inject', data: { ran: [id] }, end: true }] });

const reportedCases = {
  'integration/parallel.sw.json': /waits for one branch or for all/,
  'integration/foreach_parent.sw.json': /\$number would come from the foreach state of a calling workflow/,
};

async function expectReported(sources, load, reason) {
  const migrations = await Promise.all(sources.map((source) => migrate(source, { load })));
  const positioned = { message: expect.stringMatching(reason), line: expect.toSatisfy((line) => line > 1) };
  expect(migrations.flatMap(objections)).toContainEqual(expect.objectContaining(positioned));
  for (const { text } of migrations) expect(schemaErrors(text), text).toEqual([]);
}

describeShared('migrating the public definitions', () => {
  const cases = JSON.parse(readFileSync(sonataPath('cases.json'), 'utf8'));
  const examples = readdirSync(examplePath()).map((file) => file.replace('.json', ''));

  describe("the specification's examples", () => {
    it.each(examples.filter((name) => !reported[name]))('%s behaves as the original does', async (name) => {
      const { subflows = [], calls, ...scenario } = scenarios[name];
      const [seen] = await expectSame([example(name), ...subflows.map(subflow)], scenario);
      expect(seen.calls).toHaveLength(calls);
      expect(seen.instances.map(({ status }) => status)).toContain('completed');
    });

    it.each(Object.entries(reported))('%s is reported', (name, reason) =>
      expectReported([example(name)], loaderFor([example(name)]), reason),
    );
  });

  describe("SonataFlow's cases", () => {
    it.each(cases.map((one, index) => [index + 1, one.workflow, one]))('%i: %s', async (_, file, one) => {
      const [sources, load] = [[file, ...one.also].map(sonata), sonataLoader(file)];
      if (reportedCases[file]) return expectReported(sources, load, reportedCases[file]);
      const events = (one.events ?? []).map((send) => ({ send }));
      const script = [one.startEvent ? { send: one.startEvent } : { start: one.input }, ...events, { skip: 5000 }];
      const [{ instances }] = await expectSame(sources, { script, load });
      expect(instances[0]).toMatchObject({ status: 'completed', output: one.expect });
    });
  });

  it('migrates 43 of the 53 with nothing but notes, as the manual says', () => {
    const total = examples.length + cases.length;
    const clean = total - Object.keys(reported).length - cases.filter(({ workflow }) => reportedCases[workflow]).length;
    expect([clean, total]).toEqual([43, 53]);
    expect(clean / total).toBeGreaterThanOrEqual(0.8);
    expect(readFileSync(new URL('../../docs/migration.md', import.meta.url), 'utf8')).toContain(`${clean} of ${total}`);
  });

  it('leaves the official 1.0 examples as they are', async () => {
    const folder = sharedPath('conformance/dsl-1.0/examples');
    const texts = readdirSync(folder)
      .filter((file) => file.endsWith('.yaml'))
      .map((file) => readFileSync(`${folder}/${file}`, 'utf8'));
    expect(texts).toHaveLength(66);
    for (const text of texts) expect((await migrate({ text })).text).toBe(text);
  });

  const files = readdirSync(sonataPath(), { recursive: true }).filter((file) => /\.sw\.\w+$/.test(file));
  it.each(files.sort())('gives for %s what the official schema and Millrace accept', async (file) => {
    const { text, findings } = await migrate(sonata(file), { load: sonataLoader(file) });
    expect(schemaErrors(text), text).toEqual([]);
    expect(
      findings.filter(({ message }) => /of the result is refused/.test(message)),
      text,
    ).toEqual([]);
  });
});
