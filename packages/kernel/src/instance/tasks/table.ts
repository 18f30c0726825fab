import type { Task } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { call } from './call.ts';
import { consume } from './consume.ts';
import { continueTask } from './continue.ts';
import { conversation } from './conversation.ts';
import { emit } from './emit.ts';
import { fanOut } from './fan-out.ts';
import { fork } from './fork.ts';
import { invoke } from './invoke.ts';
import { listen } from './listen.ts';
import { loop } from './loop.ts';
import { raise } from './raise.ts';
import { sequence } from './sequence.ts';
import { set } from './set.ts';
import { spawn } from './spawn.ts';
import { subflow } from './subflow.ts';
import { switchTask } from './switch.ts';
import { tryTask } from './try.ts';
import { userTask } from './user-task.ts';
import { wait } from './wait.ts';

type Table = { [Kind in Task['kind']]: Behaviour<Extract<Task, { kind: Kind }>> };

let table: Table | undefined;

/** The table is built on first use, since tasks and the transitions that they make import each other. */
export function behaviourOf(task: Task): Behaviour {
  table ??= {
    call,
    consume,
    continue: continueTask,
    conversation,
    emit,
    'fan-out': fanOut,
    fork,
    invoke,
    listen,
    loop,
    raise,
    sequence,
    set,
    spawn,
    subflow,
    switch: switchTask,
    try: tryTask,
    'user-task': userTask,
    wait,
  };
  return table[task.kind];
}
