import { isObject } from '#expressions';
import type { Place } from '../document/place.ts';
import { compileJsonSchema } from '../json-schema.ts';
import { sameOrigin } from '../pinning/references.ts';
import type { Check } from '../program/formula.ts';
import type { Context } from './context.ts';
import { pinReference, pinResource } from './endpoint.ts';
import { ExternalText } from './external-text.ts';

/** Compiles a `schema`, inline or external. The documents that it refers to are pinned. */
export function compileSchema(schema: Place, context: Context): Check | undefined {
  const { text: format = 'json' } = schema.at('format');
  const [language = '', version] = format.split(':');
  if (language.toLowerCase() !== 'json') {
    return schema.at('format').unsupported(`the schema format '${format}'`, "Use 'json', for JSON Schema.");
  }
  const resource = schema.at('resource');
  const compile = (root: Place, uri?: string): Check | undefined =>
    compileJsonSchema(root, version, {
      uri,
      read(target) {
        // Ajv has resolved it against an external schema's URI already, which leaves only the rule for remote ones.
        const base = uri === undefined ? context.base : /^https?:/i.test(uri) ? uri : undefined;
        const at = resource.exists ? resource : root;
        const pinned = pinReference(
          target,
          at,
          { ...context, base },
          sameOrigin(target, uri) ? resource.at('endpoint', 'authentication') : undefined,
        );
        return pinned && new ExternalText(pinned, at, context).read((place) => place.value);
      },
    });
  if (!resource.exists) return compile(schema.at('document'));
  const pinned = pinResource(resource, context);
  return (
    pinned &&
    new ExternalText(pinned, resource, context).read((root) => {
      if (isObject(root.value) || typeof root.value === 'boolean') return compile(root, pinned.uri);
      return root.error('structure', 'This is not a JSON Schema', 'A schema is a mapping.');
    })
  );
}
