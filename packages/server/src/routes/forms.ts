import * as z from 'zod';
import { Refusal } from '#runtime';
import { text } from '../parameters.ts';
import { type Route, route } from '../route.ts';
import { taskParams } from './tasks.ts';

export const formRoute: Route = route({
  method: 'GET',
  path: '/v1/tasks/{id}/form',
  summary: "Read a user task's form",
  access: 'work',
  params: taskParams,
  query: z.strictObject({ outcome: text.optional().describe('The code of the outcome that the form is for') }),
  answers: { 200: "Its key, its JSON Schema (null for an outside tool's form), and what has been submitted so far" },
  async handle({ caller, params, query }, { engine }) {
    const task = await engine.userTask(caller, params.id);
    const outcome = task.outcomes.find(({ code }) => code === query.outcome);
    if (query.outcome !== undefined && !outcome)
      throw new Refusal('invalid', `The task has no outcome '${query.outcome}'`);
    const { formKey, form = null } =
      outcome?.formKey === undefined || outcome.formKey === task.formKey ? task : outcome;
    return { status: 200, body: { formKey, schema: form, data: task.data } };
  },
});
