import { z } from 'zod';
import { didYouMean } from '#dsl';
import { groups, unbuiltSettings } from './model.ts';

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

const knownKeys = [...Object.values(groups), groups.engine.limits.unwrap().shape].flatMap(Object.keys);

function unknownKey(parent: readonly PropertyKey[], key: string): Objection {
  const path = [...parent, key];
  if (parent.length === 0 && unbuiltSettings.has(key)) return { path, message: 'is not supported by Millrace yet' };
  const misplaced = parent.length === 0 && knownKeys.includes(key);
  const others = knownKeys.filter((known) => known !== key);
  const suggestion = misplaced ? "Put it under 'limits'." : didYouMean(key, others);
  return { path, message: `is not a setting. ${suggestion ?? 'Remove it.'}` };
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
