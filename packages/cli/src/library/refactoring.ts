import * as z from 'zod';
import { DocumentError, InvalidValue, loadRefactoring, type Refactoring, type Rename } from '#dsl';
import { Refusal } from '#runtime';
import { limitsOf, pinOwn } from '../outside.ts';
import type { Definition } from './api.ts';
import { checkOptions, readingModel } from './options.ts';
import { sourceOf } from './values.ts';

export type RefactorOptions = z.input<typeof readingModel> & {
  readonly renames: readonly Rename[];
  /** The fields move in the results of calls and the data of events, as well as in the workflow's input. */
  readonly allSources?: boolean;
};

const optionsModel = readingModel.extend({
  renames: z.array(z.strictObject({ from: z.string(), to: z.string() })),
  allSources: z.boolean().optional(),
});

/** Makes a definition's expressions follow renamed fields. It writes no file. */
export async function refactor(definition: Definition, options: RefactorOptions): Promise<Refactoring> {
  const { renames, allSources, ...config } = checkOptions(optionsModel, options);
  const { source } = await pinOwn(sourceOf(definition), config);
  const refactoring = await loadRefactoring();
  try {
    return refactoring.refactor(source, { renames, allSources, limits: limitsOf(config) });
  } catch (cause) {
    if (!(cause instanceof DocumentError || cause instanceof InvalidValue)) throw cause;
    const diagnostics = cause instanceof DocumentError ? cause.diagnostics : [];
    throw new Refusal('invalid', cause.message, { diagnostics, cause });
  }
}
