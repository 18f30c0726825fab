import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createLoader } from '#connectors';
import { pin } from '#dsl';
import { describeOnBoth, eventually } from '../support/engine.ts';
import { describeShared, sharedPath } from '../support/shared.ts';

const pathOf = (...parts) => sharedPath('conformance/sonataflow', ...parts);
const sourceOf = (file) => ({ text: readFileSync(pathOf(file), 'utf8'), file, profile: 'sonataflow' });
/** Each top folder is one project's resources. */
const loaderOf = (file) => createLoader({ folder: dirname(pathOf(file)), root: pathOf(file.split('/')[0]) });

const refused = {
  // Its conditions are JSONPath, but unlike its JSON twin it does not set `expressionLang`.
  'builder/exec/switch-state-produce-events.sw.yml': /Invalid jq/,
  // It calls a function that a Java extension would supply, and does not define it.
  'integration/customFunction.sw.json': /Unknown function 'ansible:doSomething'/,
  'integration/largeSchema.sw.json': /'schema\/kubernetes-app-schema.json' cannot be read: there is no such file/,
};

describeShared("SonataFlow's own definitions", () => {
  const files = readdirSync(pathOf(), { recursive: true }).filter((file) => /\.sw\.\w+$|switch\.yaml$/.test(file));

  describe('loading', () => {
    it('covers them all', () => expect(files).toHaveLength(109));

    it.each(files.sort())('%s', async (file) => {
      const { program, diagnostics } = await pin(sourceOf(file), loaderOf(file));
      const errors = diagnostics.filter(({ severity }) => severity === 'error').map(({ message }) => message);
      if (refused[file])
        expect([program, ...errors]).toEqual([undefined, ...errors.map(() => expect.stringMatching(refused[file]))]);
      else expect({ errors, profile: program?.profile }).toEqual({ errors: [], profile: 'sonataflow' });
    });
  });

  const cases = JSON.parse(readFileSync(pathOf('cases.json'), 'utf8'));

  describeOnBoth("what upstream's tests assert", (t) => {
    it.each(cases.map((one, index) => [index + 1, one.workflow, one]))('%i: %s', async (_, file, one) => {
      const deploy = (name) => t.deploy(sourceOf(name), { replace: true, load: loaderOf(name) });
      for (const other of one.also) await deploy(other);
      const workflow = await deploy(file);

      if (one.startEvent) await t.send(one.startEvent);
      const instance = one.startEvent
        ? await eventually(async () => (await t.instancesOf(workflow))[0] ?? expect.fail('nothing has started'))
        : await t.start(workflow, one.input);
      const own = (value) => JSON.parse(JSON.stringify(value).replaceAll('{instanceId}', instance.id));
      if (one.events || one.expectEvents) await t.until(instance);
      if (one.events) await t.send(...own(one.events));
      else if (one.expectEvents) await t.skip(5000);

      const output = await t.outputOf(instance);
      expect(output).toMatchObject(one.expect);
      for (const key of one.absent ?? []) expect(output[key] ?? null).toBeNull();
      await eventually(() => {
        const emitted = t.emitted.filter(({ millracefrom }) => millracefrom === instance.id);
        if (one.expectEvents) expect(emitted).toMatchObject(own(one.expectEvents));
      });
    });
  });
});
