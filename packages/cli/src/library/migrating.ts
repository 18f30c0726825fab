import type * as z from 'zod';
import { type Migration, migrate as migrateSource } from '#dsl';
import { limitsOf, loaderOf } from '../outside.ts';
import type { Definition } from './api.ts';
import { checkOptions, readingModel } from './options.ts';
import { sourceOf } from './values.ts';

/** The definition in the current DSL 1.0. It can replace the original if every finding is a note. */
export async function migrate(definition: Definition, options: z.input<typeof readingModel> = {}): Promise<Migration> {
  const config = checkOptions(readingModel, options);
  const source = { ...sourceOf(definition), profile: config.profile };
  return migrateSource(source, { load: loaderOf(source, config), limits: limitsOf(config) });
}
