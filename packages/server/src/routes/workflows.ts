import * as z from 'zod';
import type { DefinitionSource, DocumentLimits } from '#dsl';
import { mediaTypeOf, Refusal } from '#runtime';
import { dataOf, textOf } from '../body.ts';
import { check, none, text } from '../parameters.ts';
import { type Request, type Route, route } from '../route.ts';
import { shadowingOf } from '../sonataflow/ids.ts';

export const workflowParams = z.object({ namespace: text, name: text });

export const version = text.optional().describe('By default the newest');

export const naming = {
  profile: z.enum(['spec', 'sonataflow']).optional(),
  file: text.optional().describe('Its name, for messages and to pick the profile. No file is read'),
};

/** A definition together with the documents that it refers to. */
const bundleType = 'application/vnd.millrace.definition+json';
const bundle = z.strictObject({ text: z.string(), resources: z.record(z.string(), z.string()).optional(), ...naming });

export const definitionBody = z.union([
  z.string().describe('A definition, in YAML or JSON'),
  bundle.describe(`As ${bundleType}`),
]);

export function sourceOf(request: Request, limits: DocumentLimits): DefinitionSource {
  return mediaTypeOf(request.headers['content-type']).essence === bundleType
    ? check('field', bundle, dataOf(request, limits))
    : { text: textOf(request) };
}

export const workflowRoutes: readonly Route[] = [
  route({
    method: 'POST',
    path: '/v1/workflows',
    summary: 'Deploy a definition',
    access: 'deploy',
    params: none,
    query: z.strictObject(naming),
    body: definitionBody,
    answers: { 201: 'It is deployed', 200: 'This very content was deployed already' },
    async handle(request, { engine }) {
      if (request.body.length === 0)
        throw new Refusal('invalid', 'The body is empty. Send a definition in YAML or JSON');
      const source = { ...sourceOf(request, engine.settings.limits), ...request.query };
      const { workflow, created, warnings } = await engine.deploy(source);
      return {
        status: created ? 201 : 200,
        body: { ...workflow, warnings: [...warnings, ...shadowingOf(workflow, source.file)] },
      };
    },
  }),

  route({
    method: 'GET',
    path: '/v1/workflows',
    summary: 'List every version of every workflow',
    access: 'read',
    params: none,
    query: none,
    answers: { 200: 'The workflows by name, then newest first' },
    handle: async (_, { engine }) => ({ status: 200, body: { items: await engine.workflows(), next: null } }),
  }),

  route({
    method: 'GET',
    path: '/v1/workflows/{namespace}/{name}',
    summary: 'Get a definition',
    access: 'read',
    params: workflowParams,
    query: z.strictObject({ version }),
    answers: { 200: 'The definition, its source, and the versions of its workflow' },
    async handle({ params: { namespace, name }, query }, { engine }) {
      const definition = await engine.definition(namespace, name, query.version);
      const versions = (await engine.workflows())
        .filter((workflow) => workflow.namespace === namespace && workflow.name === name)
        .map((workflow) => workflow.version);
      return { status: 200, body: { ...definition, versions } };
    },
  }),
];
