import { parseData } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { Logger } from '#runtime';
import type { Config } from '../config/model.ts';
import type { Definition } from '../files/definitions.ts';
import { channelsOf } from './channels.ts';
import { readProperties } from './properties.ts';

/** Adds the topics and the sink that a project's properties name. The settings' own come first. */
export function withChannels(config: Config, definitions: readonly Definition[], logger: Logger): Config {
  const { resources } = config;
  if (resources === undefined) return config;
  const properties = readProperties(resources, process.env);
  const { inputTopics, outputTopics, sink, ignored } = channelsOf(properties, definitions.flatMap(eventTypesOf));

  const warn = (message: string): void => logger.warn({ resources }, message);
  for (const name of properties.unresolved()) warn(`The property '${name}' is unset: what it refers to has no value`);
  for (const reason of ignored) warn(reason);
  const topics = [...new Set([...inputTopics, ...Object.values(outputTopics)])];
  if (topics.length > 0 && !config.kafka) {
    const instead = 'Post events to /, and take emitted ones from the sink or /v1/events/stream';
    warn(`Without --kafka, these topics are neither read nor written: ${topics.join(', ')}. ${instead}`);
  }
  return {
    ...config,
    inputTopics: [...new Set([...(config.inputTopics ?? []), ...inputTopics])],
    outputTopics: { ...outputTopics, ...config.outputTopics },
    sink: config.sink ?? sink,
  };
}

/** `events` is a list, or the URI of a document that has one. */
function eventTypesOf({ program, source }: Definition): string[] {
  const eventsOf = (document: Json): Json | undefined => (isObject(document) ? document.events : document);
  const written = eventsOf(program.definition);
  const events = typeof written === 'string' ? eventsOf(parseData(source.resources?.[written] ?? '[]')) : written;
  return [events].flat().flatMap((event) => (isObject(event) && typeof event.type === 'string' ? event.type : []));
}
