import { expect, it } from 'vitest';
import * as z from 'zod';
import { mocksModel } from '#connectors';
import { statesWorkflowModel, workflowModel } from '#dsl';
import { commitModel, envelopeModel, storedDefinitionModel } from '#runtime';
import { configModel } from '../../packages/cli/src/config/file-model.ts';

const schemas = [
  ['workflow-1.0', 'A Serverless Workflow definition, DSL 1.0', workflowModel],
  ['workflow-0.8', 'A Serverless Workflow definition, versions 0.6 to 0.9', statesWorkflowModel],
  ['config', "Millrace's configuration file", configModel],
  ['mocks', 'Canned results for `millrace run --mock`', mocksModel],
  ['journal-commit', 'One commit of the journal', commitModel],
  ['envelope', 'A command on its way to a partition', envelopeModel],
  ['stored-definition', 'A deployed definition, as it is stored', storedDefinitionModel],
];

// `make schema` writes the files.
it.each(schemas)('schema/%s.json is what its model gives', async (name, title, model) => {
  const schema = z.toJSONSchema(model, { io: 'input', reused: 'ref', unrepresentable: 'any' });
  await expect(`${JSON.stringify({ title, ...schema }, null, 2)}\n`).toMatchFileSnapshot(`../../schema/${name}.json`);
});
