import * as z from 'zod';
import { didYouMean } from '#dsl';
import { settingsModel } from './model.ts';

/** Something wrong with a setting. */
export interface Objection {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

const kinds: Readonly<Record<string, string>> = { string: 'text', object: 'a mapping', array: 'a list' };

/** Messages continue a sentence that begins with the setting's name. None quotes a value, which may be a secret. */
function phrase(issue: z.core.$ZodRawIssue): string {
  if (issue.code === 'invalid_value') return `must be one of ${issue.values.join(', ')}`;
  if (issue.code !== 'invalid_type') return 'is not valid';
  return issue.input === undefined ? 'is missing' : `must be ${kinds[issue.expected] ?? `a ${issue.expected}`}`;
}

const settingKeys = Object.keys(settingsModel.shape);
const sectionKeys = new Map<PropertyKey | undefined, string[]>(
  Object.entries(settingsModel.shape).map(([key, model]) => {
    const inner = model.unwrap();
    return [key, inner instanceof z.ZodObject ? Object.keys(inner.shape) : []];
  }),
);

function unknownKey(parent: readonly PropertyKey[], key: string): Objection {
  const path = [...parent, key];
  const atTop = parent.length === 0;
  if (atTop && sectionKeys.get('limits')?.includes(key))
    return { path, message: "is not a setting here. Put it under 'limits'." };
  const siblings = atTop ? settingKeys : (sectionKeys.get(parent[0]) ?? []);
  const suggestion = siblings.includes(key) ? undefined : didYouMean(key, siblings);
  return { path, message: `is not a setting here. ${suggestion ?? 'Remove it.'}` };
}

export function objectionsTo(settings: unknown, model: z.ZodType): Objection[] {
  const issues = z.safeParse(model, settings, { error: phrase }).error?.issues ?? [];
  return issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys' ? issue.keys.map((key) => unknownKey(issue.path, key)) : issue,
  );
}

export function describeObjection({ path, message }: Objection): string {
  return `${path.length > 0 ? `'${path.join('.')}'` : 'The settings'} ${message}`;
}
