import { within } from '#runtime';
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
    // While Kafka is away, the other metrics matter most.
    const survey = await within(1000, engine.survey()).catch(() => undefined);
    const body = Buffer.from(await expose(engine.measurements(), survey));
    return { status: 200, headers: { 'content-type': contentType }, body };
  },
});
