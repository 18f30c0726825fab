import { setField } from '#expressions';
import type { Place } from '../document/place.ts';
import { type PinnedDocument, resolveReference, splitPolicy, withPolicy } from './references.ts';
import type { Resources } from './resources.ts';

/** A .proto file and all that it imports: their texts by URI, and the names of those that come with the library. */
export type ProtoFiles = { texts: Record<string, string>; builtIn: string[] };

const builtIn =
  /^google\/protobuf\/(?:any|api|descriptor|duration|empty|field_mask|source_context|struct|timestamp|type|wrappers)\.proto$/;

/** These define options, which change nothing on the wire. */
const annotations = /^google\/api\/(?:annotations|client|field_behavior|http|resource)\.proto$/;

/** Comments and strings are matched too, so that what looks like an import inside one is passed over. */
const tokens =
  /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|\bimport\s*(?:public\s*)?["']([^"'\n]+)["']|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g;

/** Pins what a pinned .proto file imports, with the same authentication. A failure is reported at `place`. */
export function pinProto(main: PinnedDocument, place: Place, resources: Resources): ProtoFiles {
  const files: ProtoFiles = { texts: {}, builtIn: [] };
  const pinned = Object.keys(resources.used).map(splitPolicy);
  const policy = pinned.find(({ uri }) => uri === main.uri)?.policy;
  const queue = new Map([[main.uri, main.text]]);
  for (const [uri, text] of queue) {
    setField(files.texts, uri, text);
    for (const [, path] of text.matchAll(tokens)) {
      if (path === undefined || annotations.test(path)) continue;
      if (builtIn.test(path)) files.builtIn.push(path);
      else {
        const [first = path, ...others] = candidates(path, uri).map((candidate) => withPolicy(candidate, policy));
        const found = resources.read(place, first, ...others);
        if (found) queue.set(splitPolicy(found.uri).uri, found.text);
      }
    }
  }
  return files;
}

/** An import is relative to a root that no file names, so it is looked for beside its importer and then further up. */
function candidates(path: string, importer: string): string[] {
  const folders = importer.split('/').length;
  const uris = Array.from({ length: folders }, (_, up) => resolveReference(`./${'../'.repeat(up)}${path}`, importer));
  return [...new Set(uris.flatMap((uri, up) => (uri && (up === 0 || !uri.includes('../')) ? uri : [])))];
}
