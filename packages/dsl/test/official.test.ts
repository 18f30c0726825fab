import { readdirSync, readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import * as z from 'zod';
import { compile, workflowModel } from '#dsl';
import { describeShared, sharedPath } from '../../../test/support/shared.ts';

const read = (folder, file) => readFileSync(sharedPath('conformance/dsl-1.0', folder, file), 'utf8');
const examples = () => readdirSync(sharedPath('conformance/dsl-1.0/examples'));
const diagnose = (folder, file) => compile({ text: read(folder, file), file }).diagnostics;

describeShared('the official examples', () => {
  it('all compile, but for the documents that they need at deployment', () => {
    expect(examples()).toHaveLength(66);
    const errors = examples().flatMap((file) =>
      diagnose('examples', file).filter(({ severity }) => severity === 'error'),
    );
    expect(errors.map(({ file, message }) => [file, message])).toEqual([
      ['call-custom-function-cataloged.yaml', expect.stringMatching(/function.yaml' cannot be read/)],
      ['call-grpc.yaml', expect.stringMatching(/proto' cannot be read/)],
    ]);
  });

  it('get a warning only where they read an array as an object, or leave out ${ }', () => {
    const warned = (pattern) =>
      examples().filter((file) =>
        diagnose('examples', file).some((d) => d.severity === 'warning' && pattern.test(d.message)),
      );
    expect(warned(/of an array/)).toEqual(['accumulate-room-readings.yaml', 'for.yaml', 'listen-to-one.yaml']);
    expect(warned(/as text/)).toEqual(['conditional-task.yaml', 'run-subflow.yaml', 'try-catch-then.yaml']);
    expect(warned(/./)).toHaveLength(6);
  });

  it('satisfy the model and the JSON Schema made from it, which the invalid files do not', () => {
    const validate = new Ajv2020({ strict: false }).compile(z.toJSONSchema(workflowModel, { reused: 'ref' }));
    for (const folder of ['examples', 'invalid']) {
      for (const file of readdirSync(sharedPath('conformance/dsl-1.0', folder))) {
        const definition = parse(read(folder, file), { uniqueKeys: false });
        const valid = folder === 'examples';
        expect([workflowModel.safeParse(definition).success, validate(definition)], file).toEqual([valid, valid]);
      }
    }
  });

  it.each([
    ['extra-property-in-call.yaml', ["12:7 Unknown field 'foo' in 'getPet'"]],
    [
      'listen-any-until-any-until.yaml',
      ["7:1 Duplicate key 'do', first used on line 6", "14:13 An 'until' cannot have an 'until' of its own"],
    ],
    [
      'two-tasks-in-one-item.yaml',
      ["12:5 'getPet' and 'setMessage' are in one list item, which can hold only one entry"],
    ],
  ])('refuses %s at the right line', (file, expected) => {
    expect(diagnose('invalid', file).map((d) => `${d.line}:${d.column} ${d.message}`)).toEqual(expected);
  });
});
