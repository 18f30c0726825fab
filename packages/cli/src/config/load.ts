import type { Command } from 'commander';
import type * as z from 'zod';
import { parseData } from '#dsl';
import { isObject, type Json, type JsonObject } from '#expressions';
import { Failure } from '../failure.ts';
import { objectionsTo } from './check.ts';
import { readConfigFile } from './file.ts';
import { type Setting, settingsOf } from './flags.ts';
import { type Config, type Group, groups, settingsModel } from './model.ts';

/** The settings of these groups. A flag wins over a variable, and a variable over the config file. */
export async function loadConfig(command: Command, taken: readonly Group[]): Promise<Config> {
  const modelFor = async (settings: Json): Promise<z.ZodType> =>
    taken.includes('connection') && isObject(settings) && Object.keys(settings).some((key) => /Tls$|Sasl$/.test(key))
      ? (await import('./file-model.ts')).configModel
      : settingsModel;

  const file: string | undefined = command.getOptionValue('config');
  const fromFile = Object.entries(file ? await readConfigFile(file, modelFor) : {});
  let merged = Object.fromEntries(fromFile.filter(([key]) => taken.some((group) => key in groups[group])));

  for (const setting of taken.flatMap(settingsOf)) {
    const flag: string | string[] | boolean | undefined = command.getOptionValue(setting.option.attributeName());
    const given = flag ?? variableOf(setting);
    if (given === undefined) continue;
    const origin = flag === undefined ? setting.variable : `--${setting.option.name()}`;
    const value = typeof given === 'boolean' ? given : read(setting, [given].flat(), origin);
    const alone = withValue({}, setting.path, value);
    const [objection] = objectionsTo(alone, await modelFor(alone));
    if (objection) {
      const inner = objection.path.slice(setting.path.length).filter((key) => typeof key === 'string');
      throw new Failure('invalid', `${[origin, ...inner].join(': ')} ${objection.message}`);
    }
    merged = withValue(merged, setting.path, value);
  }
  return settingsModel.parse(merged);
}

function variableOf({ variable }: Setting): string | undefined {
  const text = process.env[variable];
  // For a Service named millrace, Kubernetes sets MILLRACE_PORT to tcp://ADDRESS:PORT.
  return text === '' || (variable === 'MILLRACE_PORT' && text?.startsWith('tcp://')) ? undefined : text;
}

function read({ spelling }: Setting, texts: string[], origin: string): Json {
  const text = texts.join(',');
  switch (spelling) {
    case 'text':
      return text;
    case 'switch':
      return /^(?:true|yes|on|1)$/i.test(text) || (/^(?:false|no|off|0)$/i.test(text) ? false : text);
    case 'list':
      return /^\s*(?:\{|\[\s*["\]])/.test(text) ? parseData(text, { file: origin }) : text.trim().split(/\s*,\s*/);
    case 'data':
      return parseData(text, { file: origin });
  }
}

function withValue(settings: JsonObject, [key = '', ...rest]: readonly string[], value: Json): JsonObject {
  const inner = settings[key];
  return { ...settings, [key]: rest.length > 0 ? withValue(isObject(inner) ? inner : {}, rest, value) : value };
}
