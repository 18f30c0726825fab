// Loaded with --import, it takes fencing out of the journal's code as that is loaded: a writer names no offset and is
// content with any, and readers take every record.
import { register } from 'node:module';
import { isMainThread } from 'node:worker_threads';

const edits = [
  [/\[['"]millrace-offset['"], /, "['unfenced', "],
  [/headerOf\w*\(record, ['"]millrace-offset['"]\) !== `\$\{offset\}`/, 'false'],
  [/if \(landed !== expected \+ index\)/, 'expected = landed - index; if (false)'],
];

export async function load(url, context, next) {
  const loaded = await next(url, context);
  if (!url.includes('/dist/') || !`${loaded.source}`.includes('millrace-part')) return loaded;
  let source = `${loaded.source}`;
  for (const [pattern, replacement] of edits) {
    if (!pattern.test(source)) throw new Error(`Fencing cannot be taken out of ${url}: it has no ${pattern}`);
    source = source.replace(pattern, replacement);
  }
  return { ...loaded, source };
}

if (isMainThread) register(import.meta.url);
