import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { describeOnBoth } from '../support/engine.ts';
import { scenariosOf } from '../support/gherkin.ts';
import { startService } from '../support/http.ts';
import { describeShared, sharedPath } from '../support/shared.ts';
import { petstore } from './petstore.ts';

const at = (value, path) => path.split('.').reduce((inner, key) => inner?.[key], value);

function positionOf({ ran }, task) {
  expect(ran).toContain(task);
  return ran.indexOf(task);
}

/** Each step gets the scenario's world, its doc string, and what its pattern captured. */
const steps = [
  [/^a workflow with definition:$/, (world, text) => Object.assign(world, { text })],
  [/^given the workflow input is:$/, (world, text) => Object.assign(world, { input: parse(text) })],
  [
    /^the workflow is executed$/,
    async (world) => {
      const { mill, text, input } = world;
      // Several scenarios use one name and version for different workflows.
      world.instance = await mill.run(await mill.deploy({ text }, { replace: true }), input);
      const started = (await mill.history(world.instance)).filter(
        ({ type, task }) => type === 'task.started' && !task.includes('~'),
      );
      world.ran = started.map(({ task }) => task.split('/').at(-1));
    },
  ],
  [/^the workflow should complete$/, ({ mill, instance }) => mill.outputOf(instance)],
  [
    /^the workflow should complete with output:$/,
    async ({ mill, instance }, text) => expect(await mill.outputOf(instance)).toEqual(parse(text)),
  ],
  [/^the workflow should fault$/, ({ instance }) => expect(instance.status).toBe('faulted')],
  [/^the workflow should fault with error:$/, ({ instance }, text) => expect(instance.error).toEqual(parse(text))],
  [
    /^the workflow output should have properties '(.+)'$/,
    ({ instance }, _, paths) =>
      expect(paths.split("', '").filter((path) => at(instance.output, path) === undefined)).toEqual([]),
  ],
  [
    /^the workflow output should have a '(.+)' property with value:$/,
    ({ instance }, text, path) => expect(at(instance.output, path)).toEqual(parse(text)),
  ],
  [
    /^the workflow output should have a '(.+)' property containing (\d+) items$/,
    ({ instance }, _, path, count) => expect(at(instance.output, path)).toHaveLength(Number(count)),
  ],
  [/^(\w+) should run first$/, ({ ran }, _, task) => expect(ran[0]).toBe(task)],
  [/^(\w+) should run last$/, ({ ran }, _, task) => expect(ran.at(-1)).toBe(task)],
  [
    /^(\w+) should run after (\w+)$/,
    (world, _, task, other) => expect(positionOf(world, task)).toBeGreaterThan(positionOf(world, other)),
  ],
];

describeShared('the conformance test kit', () => {
  const folder = sharedPath('conformance/dsl-1.0/ctk');
  const scenarios = readdirSync(folder).flatMap((file) => scenariosOf(`${folder}/${file}`));

  it('has all its scenarios', () => expect(scenarios).toHaveLength(21));

  describeOnBoth('its scenarios', (mill) => {
    let service;
    beforeAll(async () => {
      service = await startService(petstore);
      mill.rewrites.push(
        { from: 'https://petstore.swagger.io', to: service.url },
        { from: 'https://httpbin.org', to: service.url },
      );
    });
    afterAll(() => service.close());

    it.each(scenarios)('$name', async (scenario) => {
      const world = { mill };
      for (const { text, argument } of scenario.steps) {
        const [pattern, take] = steps.find(([candidate]) => candidate.test(text)) ?? [];
        expect(pattern, `the step "${text}"`).toBeDefined();
        await take(world, argument?.docString.content, ...text.match(pattern).slice(1));
      }
    });
  });
});
