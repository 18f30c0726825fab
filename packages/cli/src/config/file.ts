import { dirname, resolve } from 'node:path';
import { isMap, isNode, isScalar, LineCounter, parseDocument } from 'yaml';
import type * as z from 'zod';
import { parseData } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';
import { Failure } from '../failure.ts';
import { readText } from '../files/text.ts';
import { describeObjection, objectionsTo } from './check.ts';

/** Where the file holds paths, alone or in a list. */
const pathKeys: ReadonlySet<string> = new Set([
  'data',
  'workflows',
  'secrets',
  'resources',
  'kafkaSasl.tokenFile',
  ...['kafkaTls', 'redisTls'].flatMap((tls) => [`${tls}.ca`, `${tls}.cert`, `${tls}.key`]),
]);

/** The file's settings, checked but not yet converted. Its paths are made absolute. */
export async function readConfigFile(
  file: string,
  modelFor: (settings: Json) => Promise<z.ZodType>,
): Promise<JsonObject> {
  const text = readText(file);
  const settings = parseData(text, { file }) ?? {};
  const problems = objectionsTo(settings, await modelFor(settings)).map(
    (objection) => `${file}:${positionOf(text, objection.path)}: ${describeObjection(objection)}`,
  );
  const anchored = anchorPaths(settings, [], dirname(file));
  if (problems.length > 0 || !isObject(anchored)) throw new Failure('invalid', problems.join('\n'));
  return anchored;
}

function anchorPaths(value: Json, path: readonly string[], folder: string): Json {
  if (Array.isArray(value)) return value.map((item) => anchorPaths(item, path, folder));
  if (isObject(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, field]) => [key, anchorPaths(field, [...path, key], folder)]),
    );
  }
  const isPath = typeof value === 'string' && pathKeys.has(path.join('.')) && !value.includes('-----BEGIN');
  return isPath ? resolve(folder, value) : value;
}

/** `line:column` of the key or item at the path, or of the nearest one above it. */
function positionOf(text: string, path: readonly PropertyKey[]): string {
  const lineCounter = new LineCounter();
  const document = parseDocument(text.replace(/\r\n?/g, '\n'), { lineCounter });
  for (let depth = path.length; depth > 0; depth--) {
    const parent = document.getIn(path.slice(0, depth - 1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === path[depth - 1])?.key
      : document.getIn(path.slice(0, depth), true);
    if (!isNode(node) || !node.range) continue;
    const { line, col } = lineCounter.linePos(node.range[0]);
    return `${line}:${col}`;
  }
  return '1:1';
}
