import type * as z from 'zod';
import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import type { Task, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';

/** A kind of `call` that the language defines. It has `compile`, `compileTask` or both. */
export interface Protocol {
  /** The shape of `with`. */
  readonly model: z.ZodType;
  /** Compiles `with` into the arguments of the connector of the same name. */
  readonly compile?: (place: Place, context: Context) => Formula;
  /** Compiles a task that is more than one call, such as a subscription. If it gives nothing, `compile` applies. */
  readonly compileTask?: (task: Place, base: TaskBase, context: Context) => Task | undefined;
}
