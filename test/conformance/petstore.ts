import { reply } from '../support/http.ts';

const pets = [
  { id: 1, name: 'Rex', status: 'available' },
  { id: 2, name: 'Tom', status: 'sold' },
];

const operation = (operationId, parameter) => ({
  get: { operationId, parameters: [parameter], responses: { 200: { description: 'Found' } } },
});

const swagger = {
  swagger: '2.0',
  info: { title: 'Pets', version: '1' },
  host: 'petstore.swagger.io',
  basePath: '/v2',
  schemes: ['https'],
  paths: {
    '/pet/findByStatus': operation('findPetsByStatus', {
      name: 'status',
      in: 'query',
      required: true,
      type: 'array',
      items: { type: 'string' },
      collectionFormat: 'multi',
    }),
    '/pet/{petId}': operation('getPetById', { name: 'petId', in: 'path', required: true, type: 'integer' }),
  },
};

/** As much of petstore.swagger.io and httpbin.org as the specification's scenarios and examples use. */
export function petstore({ method, path, query, headers, body }) {
  if (path === '/v2/swagger.json') return swagger;
  if (path === '/v2/pet/findByStatus') return pets.filter(({ status }) => status === query.status);
  const [, user, password] = path.match(/^\/basic-auth\/(.+)\/(.+)$/) ?? [];
  if (user)
    return headers.authorization === `Basic ${btoa(`${user}:${password}`)}`
      ? { authenticated: true, user }
      : reply(401);
  const pet = pets.find(({ id }) => path === `/v2/pet/${id}`);
  if (!pet) return reply(404, { message: 'Pet not found' });
  return method === 'PUT' ? body : pet;
}
