import * as z from 'zod';
import type { Json } from '#expressions';

/** The types of a root field's arguments, such as `Int!`, by name. */
export type Signature = ReadonlyMap<string, string>;

/** By operation and field, as in `query.pet`. */
export type Signatures = ReadonlyMap<string, Signature>;

interface TypeReference {
  kind: string;
  name?: string | null;
  ofType?: TypeReference | null;
}

const reference = `${'kind name ofType { '.repeat(5)}kind name${' }'.repeat(5)}`;
const root = `{ fields(includeDeprecated: true) { name args { name type { ${reference} } } } }`;

/** Asks for the root fields alone: a whole schema can take megabytes. */
export const signaturesQuery = `{ __schema { query: queryType ${root} mutation: mutationType ${root} } }`;

const typeModel: z.ZodType<TypeReference> = z.lazy(() =>
  z.object({ kind: z.string(), name: z.string().nullish(), ofType: typeModel.nullish() }),
);
const fieldModel = z.object({ name: z.string(), args: z.array(z.object({ name: z.string(), type: typeModel })) });
const answerModel = z.object({ __schema: z.record(z.string(), z.object({ fields: z.array(fieldModel) }).nullable()) });

/** Empty if the data is no answer to `signaturesQuery`. */
export function readSignatures(data: Json): Signatures {
  const signatures = new Map<string, Signature>();
  for (const [operation, type] of Object.entries(answerModel.safeParse(data).data?.__schema ?? {})) {
    for (const { name, args } of type?.fields ?? []) {
      signatures.set(`${operation}.${name}`, new Map(args.map(({ name, type }) => [name, spell(type)])));
    }
  }
  return signatures;
}

function spell({ kind, name, ofType }: TypeReference): string {
  if (!ofType) return name ?? '';
  return kind === 'LIST' ? `[${spell(ofType)}]` : `${spell(ofType)}!`;
}
