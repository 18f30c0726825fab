import { buildSchema, NoSchemaIntrospectionCustomRule } from 'graphql/index.js';
import { createHandler } from 'graphql-http';
import { describe, expect, it } from 'vitest';
import { mockService, reply } from '../support/http.ts';
import { callerOf, standard, traceparent } from './fixtures/calls.ts';

const schema = buildSchema(`
  enum Kind { CAT DOG }
  type Treat { id: Int! }
  type Pet { id: Int!, name: String!, kind: Kind, tags: [String!], favoriteTreat: Treat }
  input PetInput { id: Int!, name: String!, kind: Kind, tags: [String!] }
  type Query { pet(id: Int!): Pet, count: Int, broken: Pet }
  type Mutation { createPet(pet: PetInput!): Pet }
`);

const rootValue = {
  pet: ({ id }) => ({ id, name: 'Snuffles', favoriteTreat: { id: 9001 } }),
  count: () => 3,
  broken: () => Promise.reject(new Error('The kennel is closed')),
  createPet: ({ pet }) => pet,
};

async function pets(validationRules = []) {
  const handle = createHandler({ schema, rootValue, validationRules });
  const service = await mockService(async ({ method, path, headers, body }) => {
    const [text, init] = await handle({ method, url: path, headers, body });
    return reply(init.status, text, init.headers);
  });
  const call = await callerOf('graphql', { rewrites: [{ from: 'http://pets.test', to: service.url }] });
  const ask = (operation, field, more) => call({ uri: 'http://pets.test/graphql', operation, field, ...more });
  return { ask, requests: service.requests };
}

const awkward = { id: 43, name: 'a") { id } }\n\\ é', tags: ['x'] };

describe('a GraphQL call', () => {
  it('gives the selected data of a query, and carries its identity, trace and credentials', async () => {
    const { ask, requests } = await pets();
    const { id, output } = await ask('query', 'pet', {
      arguments: { id: 42 },
      selectionSet: '{ id, name, favoriteTreat { id } }',
      authentication: { bearer: { token: 'open-sesame' } },
    });
    expect(output).toEqual({ pet: { id: 42, name: 'Snuffles', favoriteTreat: { id: 9001 } } });
    expect(requests.map(({ headers }) => headers['idempotency-key'])).toEqual([`${id}.1.schema`, `${id}.1`]);
    expect(requests[1].headers).toMatchObject({
      authorization: 'Bearer open-sesame',
      traceparent: expect.stringMatching(traceparent),
    });
  });

  it('sends arguments as typed variables, so enums work, and asks for the types once', async () => {
    const { ask, requests } = await pets();
    const pet = { ...awkward, kind: 'DOG' };
    for (let time = 0; time < 2; time++) {
      const { output } = await ask('mutation', 'createPet', { arguments: { pet }, selectionSet: 'id name kind tags' });
      expect(output).toEqual({ createPet: pet });
    }
    expect(requests.map(({ body }) => body.variables)).toEqual([undefined, { pet }, { pet }]);
  });

  it('writes arguments as literals for a server that refuses introspection', async () => {
    const { ask } = await pets([NoSchemaIntrospectionCustomRule]);
    const { output } = await ask('mutation', 'createPet', {
      arguments: { pet: awkward },
      selectionSet: '{id name tags}',
    });
    expect(output).toEqual({ createPet: awkward });
  });

  it('needs no selection for a scalar', async () => {
    expect((await (await pets()).ask('query', 'count')).output).toEqual({ count: 3 });
  });

  it.each([
    ['broken', { selectionSet: '{ id }' }, standard('communication', 500), 'The kennel is closed (at broken)'],
    ['pett', {}, standard('communication', 400), 'pett'],
    ['broken', { selectionSet: '{ id } count' }, standard('configuration', 400), 'selectionSet is not valid'],
    ['broken', { selectionSet: 'id } { count' }, standard('configuration', 400), 'after its closing brace'],
    ['pet', { arguments: { 'id: 1) { id } x': 1 } }, standard('validation', 400), 'is not a GraphQL name'],
  ])('fails for %s with %j', async (field, more, wanted, detail) => {
    const { error } = await (await pets()).ask('query', field, more);
    expect(error).toMatchObject({ ...wanted, detail: expect.stringContaining(detail) });
  });
});
