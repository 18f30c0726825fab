import { createRequire } from 'node:module';
import * as z from 'zod';
import { none } from '../parameters.ts';
import { type Route, route } from '../route.ts';

const problemModel = z.looseObject({ type: z.string(), title: z.string(), status: z.int(), detail: z.string() });

export function openApiRoute(routes: () => readonly Route[]): Route {
  let document: object | undefined;
  return route({
    method: 'GET',
    path: '/openapi.json',
    summary: 'Get the description of this API',
    access: 'open',
    params: none,
    query: none,
    answers: { 200: 'An OpenAPI 3.1 document' },
    async handle() {
      document ??= describeApi(routes());
      return { status: 200, body: document };
    },
  });
}

function describeApi(routes: readonly Route[]): object {
  const { version }: { version: string } = createRequire(import.meta.url)('#package');
  const paths: Record<string, object> = {};
  for (const row of routes) paths[row.path] = { ...paths[row.path], [row.method.toLowerCase()]: operationOf(row) };
  const problem = { 'application/problem+json': { schema: schemaOf(problemModel) } };
  return {
    openapi: '3.1.0',
    info: { title: 'Millrace', version },
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      responses: { problem: { description: 'What is wrong', content: problem } },
    },
  };
}

function operationOf({ method, path, summary, access, params, query, body, answers }: Route): object {
  const successes = Object.entries(answers).map(([status, description]) => [status, { description }]);
  const words = path.replaceAll('{', 'by/').match(/[a-z\d]+/gi) ?? ['root'];
  return {
    operationId: [method.toLowerCase(), ...words].join('-'),
    summary,
    security: access === 'open' ? [] : [{ token: access === 'any' ? [] : [access] }],
    parameters: [...parametersOf(params, 'path'), ...parametersOf(query, 'query')],
    requestBody: body && { content: { 'application/json': { schema: schemaOf(body) } } },
    responses: { ...Object.fromEntries(successes), default: { $ref: '#/components/responses/problem' } },
  };
}

function parametersOf(model: z.ZodObject, place: 'path' | 'query'): object[] {
  const { properties = {}, required = [] } = schemaOf(model);
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    description: typeof schema === 'object' ? schema.description : undefined,
    schema,
  }));
}

function schemaOf(model: z.ZodType): z.core.JSONSchema.JSONSchema {
  const { $schema: _, ...schema } = z.toJSONSchema(model, { io: 'input', unrepresentable: 'any' });
  return schema;
}
