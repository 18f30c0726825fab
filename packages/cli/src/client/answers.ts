import type { Diagnostic } from '#dsl';
import type { InstanceView } from '#kernel';
import type { Deployed, EventReport, Page, UserTaskView } from '#runtime';

/** Recognises an answer of the API. A newer server may add to it. */
export type Shape<Answer> = (body: unknown) => body is Answer;

function having<Answer>(...keys: (keyof Answer)[]): Shape<Answer> {
  return (body): body is Answer => typeof body === 'object' && body !== null && keys.every((key) => key in body);
}

export const isEmpty: Shape<undefined> = (body) => body === undefined;
export const isStarted = having<Pick<InstanceView, 'id' | 'status'>>('id', 'status');
export const isInstance = having<InstanceView>('id', 'status', 'workflow', 'waitingOn');
export const isUserTask = having<UserTaskView>('id', 'taskKey', 'allowed');
export const isState = having<{ seq: number; state: unknown }>('seq', 'state');
export const isDeployment = having<Deployed & { warnings: Diagnostic[] }>('digest', 'warnings');
export const isReported = having<{ items: EventReport[] }>('items');
export const isProblem = having<{ detail: string; diagnostics?: Diagnostic[] }>('detail');

export function pageOf<Item>(): Shape<Page<Item>> {
  return having('items', 'next');
}
