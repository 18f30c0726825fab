import * as z from 'zod';
import { type Engine, Refusal } from '#runtime';
import { answerWith, HttpError, problemOf } from '../problem.ts';
import type { Route } from '../route.ts';
import { namespace, reservedIds, shadowingOf } from './ids.ts';

export const workflowPath = z.object({ workflowId: z.string() });
export const instancePath = workflowPath.extend({ id: z.string() });

/** SonataFlow passes over the query parameters that it does not know. */
export const anyQuery = z.object({});

type Params = typeof workflowPath | typeof instancePath;

/** A route under a workflow's id. Its refusals are SonataFlow's `{message}`. */
export function sonataflowRoute<Path extends Params, Query extends z.ZodObject>(row: Route<Path, Query>): Route {
  const served: Route<Path, Query> = {
    ...row,
    async handle(request, services) {
      await requireWorkflow(services.engine, row, request.params);
      try {
        return await row.handle(request, services);
      } catch (error) {
        const problem = problemOf(error);
        if (!problem) throw error;
        const { status, headers } = answerWith(problem);
        return {
          status,
          headers: { ...headers, 'content-type': 'application/json' },
          body: { message: problem.detail },
        };
      }
    },
  };
  return served;
}

/** These paths match nearly any URL, so one that names no workflow is answered like any unknown route. */
async function requireWorkflow(
  engine: Engine,
  { method, path }: Pick<Route, 'method' | 'path'>,
  { workflowId, id = '' }: { workflowId: string; id?: string },
): Promise<void> {
  const workflow = await engine.definition(namespace, workflowId).catch((error) => {
    if (!(error instanceof Refusal && error.reason === 'not-found')) throw error;
  });
  const reserved = path.startsWith('/{') && reservedIds.has(workflowId);
  if (workflow && !reserved) return;
  const url = path.replace(/\{(\w+)\}/g, (_, name) => (name === 'id' ? id : workflowId));
  const reasons = workflow ? shadowingOf(workflow).flatMap(({ message, suggestion }) => [message, suggestion]) : [];
  const unknown = reserved || workflowId === '' ? '' : `, and no workflow '${workflowId}'`;
  throw new HttpError(404, [`There is no route ${method} ${url}${unknown}`, ...reasons].join('. '));
}
