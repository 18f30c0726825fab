import { isObject, type Json, type JsonObject } from '#expressions';
import { parseData } from '../document/data.ts';
import { fieldAt, textAt } from '../document/lookup.ts';
import type { Program } from '../program/program.ts';
import type { DefinitionSource } from '../source.ts';
import { graphOf } from './graph.ts';
import { layOut } from './layout.ts';
import type { Diagram } from './model.ts';
import { eventTypes } from './wording.ts';

/** What a page needs to show a workflow, and to start it. */
export interface Outline {
  readonly graph?: Diagram;
  /** Why there is no graph. */
  readonly undrawn?: string;
  readonly inputSchema?: JsonObject;
  /** The types of the events that start it. */
  readonly startsOn: readonly string[];
  /** The events that a 0.x definition declares, with the source that each must come from. */
  readonly events: readonly { type?: string; source?: string }[];
}

export async function outlineOf(program: Program, source: DefinitionSource): Promise<Outline> {
  const drawing = await layOut(graphOf(program)).then(
    (graph) => ({ graph }),
    (error: Error) => ({ undrawn: `The workflow cannot be drawn: ${error.message}` }),
  );
  const trigger = program.schedule?.on;
  const declared = fieldAt(program.definition, 'events');
  const events = Array.isArray(declared) ? declared : [];
  const schema = inputSchemaOf(program.definition, source);
  return {
    ...drawing,
    inputSchema: isObject(schema) ? schema : undefined,
    startsOn: trigger ? eventTypes(trigger) : [],
    events: events.map((event) => ({ type: textAt(event, 'type'), source: textAt(event, 'source') })),
  };
}

function inputSchemaOf(definition: Json, { resources = {} }: DefinitionSource): Json | undefined {
  const endpoint = fieldAt(definition, 'input', 'schema', 'resource', 'endpoint');
  const given =
    fieldAt(definition, 'input', 'schema', 'document') ??
    textAt(endpoint, 'uri') ??
    endpoint ??
    fieldAt(definition, 'dataInputSchema', 'schema') ??
    fieldAt(definition, 'dataInputSchema');
  if (typeof given !== 'string') return given;
  const path = given.replace(/^(?:\.\/|classpath:\/?)/, '');
  const pinned = Object.entries(resources).find(([uri]) => uri === given || `/${uri}`.endsWith(`/${path}`));
  return pinned && parseData(pinned[1]);
}
