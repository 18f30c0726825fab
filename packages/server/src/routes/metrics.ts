import { none } from '../parameters.ts';
import { type Route, route } from '../route.ts';

export const metricsRoute: Route = route({
  method: 'GET',
  path: '/metrics',
  summary: "Read this process's metrics",
  access: 'read',
  params: none,
  query: none,
  answers: { 200: "The metrics, in Prometheus's text format" },
  async handle(_, { engine }) {
    const { contentType, expose } = await import('../prometheus.ts');
    const body = Buffer.from(await expose(engine.measurements()));
    return { status: 200, headers: { 'content-type': contentType }, body };
  },
});
