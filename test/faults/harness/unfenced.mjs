// Loaded with --import, it takes fencing out of the journal's code as that is loaded: a writer names no offset and is
// content with any, and readers take every record.
import { register } from 'node:module';
import { isMainThread } from 'node:worker_threads';

// The bundler may add a number to any name.
const edits = [
  [/\[['"]millrace-offset['"], /, "['unfenced', "],
  [/headerOf\d*\(record\d*, ['"]millrace-offset['"]\) !== `\$\{offset\d*\}`/, 'false'],
  [/if \((landed\d*) !== (expected\d*) \+ (index\d*)\)/, '$2 = $1 - $3; if (false)'],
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
