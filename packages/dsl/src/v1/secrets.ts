import { type JsonObject, setField } from '#expressions';
import type { Place } from '../document/place.ts';
import type { Formula } from '../program/formula.ts';
import { requireSecret } from '../program/secrets.ts';
import { didYouMean } from '../suggestion.ts';
import type { Context } from './context.ts';

const secretUse = /\$secrets\b(?:\.([A-Za-z_]\w*)|\.?\[?"([^"\\]*)")?/g;

function declaredSecrets({ components }: Context): string[] {
  return components
    .at('secrets')
    .items()
    .flatMap(({ text }) => text ?? []);
}

/** Reports a name that `use.secrets` does not list. */
export function checkDeclared(name: string, place: Place, context: Context, offset?: number): void {
  const declared = declaredSecrets(context);
  if (declared.includes(name)) return;
  place.error(
    'reference',
    `Unknown secret '${name}'`,
    didYouMean(name, declared) ?? 'List it under use.secrets.',
    offset,
  );
}

/** `$secrets` for one expression: the secrets that it names, or all that are declared if it picks among them. */
export function compileSecrets(source: string, place: Place, offset: number, context: Context): Formula {
  const names = new Set<string>();
  for (const { 1: field, 2: quoted, index } of source.matchAll(secretUse)) {
    const name = field ?? quoted;
    if (context.onSecretRead) context.onSecretRead();
    else refuseSecret(place, offset + index);
    if (name !== undefined) checkDeclared(name, place, context, offset + index);
    for (const read of name === undefined ? declaredSecrets(context) : [name]) names.add(read);
  }
  return (_, scope) => {
    const secrets: JsonObject = {};
    for (const name of names) setField(secrets, name, requireSecret(scope, name));
    return secrets;
  };
}

function refuseSecret(place: Place, offset: number): void {
  place.error(
    'reference',
    '$secrets cannot be read here, since the result would be written to the journal',
    "Read it in the arguments, the authentication or the 'input.from' of the call or process that needs it.",
    offset,
  );
}
