import * as z from 'zod';
import { inboxStatuses, taskRequestModel } from '#kernel';
import type { Engine } from '#runtime';
import type { Millrace, Person } from './api.ts';
import { checkOptions, pageModel } from './options.ts';
import { copyIn, copyOut } from './values.ts';

const personModel = z.object({ user: z.string().min(1), groups: z.array(z.string()).default([]) });

const queryModel = pageModel.extend({
  status: z.enum([...inboxStatuses, 'all']).optional(),
  instanceId: z.string().optional(),
});

const answerWaitMs = 10_000;

function checked(person: Person): z.output<typeof personModel> {
  return checkOptions(personModel, person);
}

export function peopleMethods(
  engine: () => Engine,
): Pick<Millrace, 'userTasks' | 'userTask' | 'act' | 'conversations' | 'messages' | 'say'> {
  return {
    userTasks: async (person, query = {}) =>
      copyOut(engine().userTasks(checked(person), checkOptions(queryModel, query))),
    userTask: async (person, id) => copyOut(engine().userTask(checked(person), id)),
    act: async (person, id, request) =>
      copyOut(engine().act(checked(person), id, checkOptions(taskRequestModel, copyIn('The request', request)))),
    conversations: async (person, query = {}) =>
      copyOut(engine().conversations(checked(person), checkOptions(queryModel, query))),
    messages: async (person, id) => copyOut(engine().messages(checked(person), id)),
    say: async (person, id, text) =>
      copyOut(
        engine().say(
          checked(person),
          id,
          { text: checkOptions(z.string(), text), media: [] },
          { waitMs: answerWaitMs },
        ),
      ),
  };
}
