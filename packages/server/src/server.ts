import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Engine, type Logger, Refusal } from '#runtime';
import {
  type AccessOptions,
  authenticates,
  checkListenHost,
  type Identify,
  identifier,
  requireRole,
} from './access.ts';
import { receiveBody } from './body.ts';
import { stranger } from './caller.ts';
import { Closing } from './closing.ts';
import { check } from './parameters.ts';
import { answerWith, problem, problemOf } from './problem.ts';
import type { Answer, Route, Services } from './route.ts';
import { routes } from './routes/table.ts';

export interface ServerOptions extends AccessOptions {
  readonly logger: Logger;
}

export interface Server {
  /** Resolves to the server's URL. Port 0 picks a free one. */
  listen(host: string, port: number): Promise<string>;
  /** Ends streams and long polls, and lets other requests finish. The engine stays open. */
  close(): Promise<void>;
}

/** After this long, closing drops the connections that are left. */
const drainMs = 3000;
const noBody = Buffer.alloc(0);

export async function createServer(engine: Engine, options: ServerOptions): Promise<Server> {
  const closing = new Closing();
  const services: Services = { engine, closing, authentication: authenticates(options) };
  const identify = await identifier(options, options.logger);
  const app = await createApp();

  function failure(error: unknown, { method, path }: Route): Answer {
    const expected = problemOf(error);
    if (!expected) options.logger.error({ err: error, method, path }, 'A request failed');
    return answerWith(expected ?? problem(500, "The request failed. The cause is in the server's log"));
  }

  for (const route of routes) {
    app.route({
      method: route.method,
      url: route.path.replace(/\{(\w+)\}/g, ':$1'),
      exposeHeadRoute: route.access === 'open',
      handler(request, reply): void {
        const finish = (answer: Answer): void =>
          send(closing.begun ? reply.header('connection', 'close') : reply, answer);
        serve(route, request, identify, services).then(finish, (error) => finish(failure(error, route)));
      },
    });
  }

  return {
    async listen(host, port): Promise<string> {
      checkListenHost(host, options);
      return app.listen({ host, port, backlog: 4096 });
    },

    async close(): Promise<void> {
      closing.begin();
      const deadline = setTimeout(() => app.server.closeAllConnections(), drainMs);
      await app.close().finally(() => clearTimeout(deadline));
    },
  };
}

async function createApp(): Promise<FastifyInstance> {
  const { fastify } = await import('fastify');
  const app = fastify({
    requestTimeout: 120_000,
    return503OnClosing: false,
    routerOptions: { maxParamLength: 1000, ignoreTrailingSlash: true },
    frameworkErrors: (error, _, reply) => send(reply, answerWith(problem(error.statusCode ?? 400, error.message))),
  });
  // Fastify would refuse some content types, and read a body before its sender is known. `serve` reads it instead.
  for (const method of ['POST', 'PUT', 'PATCH', 'DELETE']) {
    app.addHttpMethod(method, { hasBody: false, overrideExisting: true });
  }
  app.setNotFoundHandler(({ method, url }, reply) => {
    send(reply, answerWith(problem(404, `There is no route ${method} ${url.replace(/\?.*/, '')}`)));
  });
  return app;
}

async function serve(route: Route, request: FastifyRequest, identify: Identify, services: Services): Promise<Answer> {
  if (services.closing.begun) throw new Refusal('unavailable', 'The server is closing');
  const { headers } = request.raw;
  const caller = route.access === 'open' ? stranger : await identify(headers);
  if (route.access !== 'open' && route.access !== 'any') requireRole(caller, route.access);
  const params = check('path parameter', route.params, request.params);
  const query = check('query parameter', route.query, request.query);
  const body = route.body ? await receiveBody(request.raw, services.engine.settings.limits) : noBody;
  return route.handle({ params, query, headers, body, caller }, services);
}

function send(reply: FastifyReply, { status, headers, body }: Answer): void {
  if (headers) reply.headers(headers);
  reply.code(status).send(body);
}
