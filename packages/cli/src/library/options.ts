import * as z from 'zod';
import { Refusal } from '#runtime';
import { describeObjection, objectionsTo } from '../config/check.ts';
import { groups, settingsModel } from '../config/model.ts';
import { whole } from '../config/quantities.ts';

/** Without the settings that `listen`, `deploy` and the logger stand for. */
export const libraryModel = settingsModel.omit({
  workflows: true,
  watch: true,
  host: true,
  port: true,
  tokens: true,
  oidc: true,
  allowAnonymous: true,
  logLevel: true,
});

export const accessModel = settingsModel.pick({ tokens: true, oidc: true, allowAnonymous: true });

export const readingModel = z.strictObject(groups.reading);

export const pageModel = z.strictObject({ limit: whole(1, 1000).default(100), cursor: z.string().optional() });

export function checkOptions<Model extends z.ZodType>(model: Model, options: unknown): z.output<Model> {
  const objections = objectionsTo(options, model);
  if (objections.length > 0) throw new Refusal('invalid', objections.map(describeObjection).join('\n'));
  return model.parse(options);
}
