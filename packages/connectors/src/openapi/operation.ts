import { didYouMean } from '#dsl';
import { getField, type Json } from '#expressions';
import { nameOf } from '../documents.ts';
import { failure } from '../failure.ts';
import { type Body, readBody } from './body.ts';
import { type Description, listOf, mappingOf, type Part } from './description.ts';
import { type Parameter, readParameter } from './parameters.ts';
import { readScheme, type SecurityScheme } from './security.ts';
import { readServer, type Server } from './server.ts';

/** An operation of any version of OpenAPI, in one form, with its references resolved. */
export interface Operation {
  readonly id: string;
  readonly method: string;
  readonly path: string;
  readonly server: Server;
  readonly parameters: readonly Parameter[];
  readonly body: Body | undefined;
  /** Alternatives, each of schemes that are needed together. */
  readonly security: readonly (readonly SecurityScheme[])[];
}

interface Found {
  readonly id: string;
  readonly method: string;
  readonly path: string;
  readonly item: Part;
  readonly operation: Part;
}

const methods = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];

export async function readOperation(description: Description, wanted: string | undefined): Promise<Operation> {
  const root = await description.root();
  const { id, method, path, item, operation } = await findOperation(description, root, wanted);
  const declared = new Map<string, Part>();
  for (const owner of [item, operation]) {
    for (const entry of listOf(owner.fields.parameters)) {
      const parameter = await description.follow(entry, owner);
      declared.set(`${parameter.fields.in} ${parameter.fields.name}`, parameter);
    }
  }
  const isSwagger = root.fields.swagger !== undefined;
  const parameters = [...declared.values()];
  const requirements = listOf(operation.fields.security ?? root.fields.security);
  return {
    id,
    method,
    path,
    server: readServer([operation, item, root], root),
    parameters: parameters.flatMap(({ fields }) => readParameter(fields, isSwagger) ?? []),
    body: await readBody(description, operation, parameters, root),
    security: await Promise.all(requirements.map((requirement) => readRequirement(description, root, requirement))),
  };
}

async function findOperation(description: Description, root: Part, wanted: string | undefined): Promise<Found> {
  const all: Found[] = [];
  for (const [path, entry] of Object.entries(mappingOf(root.fields.paths))) {
    const item = await description.follow(entry, root);
    for (const method of methods.filter((name) => item.fields[name])) {
      const operation = await description.follow(item.fields[method], item);
      const id = String(operation.fields.operationId ?? `${method.toUpperCase()} ${path}`);
      const found = { id, method, path, item, operation };
      if (id === wanted) return found;
      all.push(found);
    }
  }
  const [only] = all;
  if (wanted === undefined && only && all.length === 1) return only;
  const name = nameOf(root.uri);
  if (wanted === undefined)
    throw failure('configuration', `${name} has ${all.length} operations, so the call must name one`);
  const suggestion = didYouMean(
    wanted,
    all.map(({ id }) => id),
  );
  throw failure('configuration', `${name} has no operation '${wanted}'${suggestion ? `. ${suggestion}` : ''}`);
}

function readRequirement(description: Description, root: Part, requirement: Json): Promise<SecurityScheme[]> {
  const schemes = mappingOf(root.fields.securityDefinitions ?? mappingOf(root.fields.components).securitySchemes);
  return Promise.all(
    Object.entries(mappingOf(requirement)).map(async ([name, scopes]) => {
      const { fields } = await description.follow(getField(schemes, name), root);
      return readScheme(name, fields, listOf(scopes).map(String));
    }),
  );
}
