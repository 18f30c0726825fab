import { getField, isObject, type Json } from '#expressions';
import { DocumentError } from '../diagnostic.ts';
import { parseData } from '../document/data.ts';
import { Place } from '../document/place.ts';
import { treeOf } from '../document/placing.ts';
import { rewrite } from '../document/tree.ts';
import type { LanguageOptions } from '../source.ts';

/** The sections that may be a URI, with their content in another file. */
const sections = ['functions', 'events', 'retries', 'errors', 'constants', 'secrets', 'timeouts', 'auth', 'extensions'];

/** The data in the document at a URI. What is wrong with it is reported at `place`. */
export function readDocument(place: Place, uri: string, { resources, limits }: LanguageOptions): Json | undefined {
  const found = resources.read(place, uri);
  try {
    return found && parseData(found.text, { file: uri, limits });
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    return place.error('syntax', `'${uri}' is not valid JSON or YAML`, error.message);
  }
}

/** The definition as if it had been written in one file. Another file holds a section bare, or under its name. */
export function withSections(definition: Place, options: LanguageOptions): Place {
  let { tree } = definition;
  for (const name of sections) {
    const reference = definition.at(name);
    const content = reference.text === undefined ? undefined : readDocument(reference, reference.text, options);
    if (!tree || content === undefined) continue;
    const section = (isObject(content) ? getField(content, name) : undefined) ?? content;
    if (typeof section === 'string') reference.error('structure', `'${reference.text}' holds no ${name}`);
    else tree = rewrite(tree, [name], ({ start }) => treeOf(section, start));
  }
  return new Place(definition.report, tree);
}

export function findExtension(definition: Place, id: string): Place | undefined {
  const extensions = definition.at('extensions').items();
  return extensions.find((extension) => (extension.at('extensionid').text ?? extension.at('extensionId').text) === id);
}
