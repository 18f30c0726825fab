import * as z from 'zod';
import type { CloudEvent, Problem, WorkflowReference } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';

// The parts that commands and records have in common. Payloads are users' data, and are not looked into.

export const json = z.custom<Json>((value) => value !== undefined);

export const jsonObject = z.custom<JsonObject>(isObject).meta({ type: 'object' });

/** Epoch milliseconds. */
export const time = z.number();

export const frameId = z.int();

const requiredAttributes = ['specversion', 'id', 'source', 'type'];

export const cloudEvent = z
  .custom<CloudEvent>((value) => isObject(value) && requiredAttributes.every((name) => typeof value[name] === 'string'))
  .meta({ type: 'object', required: requiredAttributes });

/** An event, with the time at which it reached the engine. */
export const arrival = z.object({ event: cloudEvent, at: time });

export type Arrival = z.infer<typeof arrival>;

export const problem: z.ZodType<Problem> = z.object({
  type: z.string(),
  status: z.number(),
  title: z.string().optional(),
  detail: z.string().optional(),
  instance: z.string().optional(),
});

export const workflowReference: z.ZodType<WorkflowReference> = z.object({
  namespace: z.string(),
  name: z.string(),
  version: z.string(),
});
