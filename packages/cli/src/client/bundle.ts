import { basename, dirname } from 'node:path';
import { createLoader } from '#connectors';
import { type DefinitionSource, pin, type ResourceLoader } from '#dsl';
import { readText } from '../files/text.ts';
import { resourcesOf } from '../project/folder.ts';
import { clientLimits, type Request } from './client.ts';

/**
 * The request that deploys a file. A server reads none of its own files for a posted definition, so those that this one
 * refers to go along. Remote documents are left to the server, which has the rewrites and secrets, and so are problems.
 */
export async function deployRequest(file: string, profile: DefinitionSource['profile']): Promise<Request> {
  const text = readText(file);
  const loadFile = createLoader({ folder: dirname(file), root: resourcesOf(file), limits: clientLimits });
  const load: ResourceLoader = (uri) =>
    /^https?:/i.test(uri) ? Promise.reject(new Error('it is for the server to fetch')) : loadFile(uri);
  const { resources } = (await pin({ text, file, profile }, load, { limits: clientLimits })).source;
  return {
    query: { file: basename(file), profile },
    headers: { 'content-type': resources ? 'application/vnd.millrace.definition+json' : 'application/yaml' },
    body: resources ? JSON.stringify({ text, resources }) : text,
  };
}
