import { none } from '../parameters.ts';
import { type Route, route } from '../route.ts';

export const meRoute: Route = route({
  method: 'GET',
  path: '/v1/me',
  summary: 'Learn who the server takes you for',
  access: 'any',
  params: none,
  query: none,
  answers: { 200: 'The user, their groups and roles, and whether authentication is on' },
  handle: async ({ caller: { user = null, groups, roles } }, { authentication }) => ({
    status: 200,
    body: { user, groups, roles, authentication },
  }),
});
