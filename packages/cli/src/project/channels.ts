import type { Properties } from './properties.ts';

/** Where a project's `mp.messaging` properties say that its events come from and go. */
export interface Channels {
  readonly inputTopics: string[];
  /** By event type. */
  readonly outputTopics: Record<string, string>;
  readonly sink?: string;
  /** The channels that have no counterpart here, each with the reason. */
  readonly ignored: string[];
}

interface Channel {
  readonly name: string;
  readonly connector: string;
  attribute(name: string): string | undefined;
}

const [kafka, http] = ['smallrye-kafka', 'quarkus-http'];

/** It carries the events whose type names no channel. */
const defaultOutgoing = 'kogito_outgoing_stream';

/** `types` are those of the events that the project's definitions declare. */
export function channelsOf(properties: Properties, types: string[]): Channels {
  const incoming = findChannels(properties, 'incoming', types);
  const outgoing = findChannels(properties, 'outgoing', types);
  const fallback = outgoing.find(({ name }) => name === defaultOutgoing);
  const typed = outgoing.filter((channel) => channel !== fallback);
  const byType = new Map([
    ...types.flatMap((type) => (fallback ? [[type, fallback] as const] : [])),
    ...typed.map((channel) => [channel.name, channel] as const),
  ]);

  const isKafka = ({ connector }: Channel): boolean => connector === kafka;
  const topicOf = ({ name, attribute }: Channel): string => attribute('topic') ?? name;
  const unheard = incoming.filter((one) => !isKafka(one) && !(one.connector === http && one.attribute('path') === '/'));
  const unsent = outgoing.filter((one) => !isKafka(one) && !(one.connector === http && one === fallback));
  return {
    inputTopics: incoming.filter(isKafka).flatMap((one) => one.attribute('topics')?.split(/\s*,\s*/) ?? topicOf(one)),
    outputTopics: Object.fromEntries(
      [...byType].flatMap(([type, one]) => (isKafka(one) ? [[type, topicOf(one)]] : [])),
    ),
    sink: fallback?.connector === http ? fallback.attribute('url') : undefined,
    ignored: [
      ...unheard.map(({ name, connector }) => `The ${connector} channel '${name}' is not read. Post its events to /`),
      ...unsent.map(({ name, connector }) => `The ${connector} channel '${name}' is not written. Set a sink instead`),
    ],
  };
}

/** A variable's name cannot be turned back into a channel's, so the likely names are tried as well. */
function findChannels(properties: Properties, direction: 'incoming' | 'outgoing', types: string[]): Channel[] {
  const pattern = new RegExp(String.raw`^mp\.messaging\.${direction}\.(.+)\.(?:connector|topics?)$`);
  const written = properties.names.flatMap((name) => pattern.exec(name)?.[1] ?? []);
  return [...new Set([...written, ...types, `kogito_${direction}_stream`])].flatMap((name) => {
    const attribute: Channel['attribute'] = (key) => properties.get(`mp.messaging.${direction}.${name}.${key}`)?.trim();
    const connector = attribute('connector') ?? ((attribute('topic') ?? attribute('topics')) && kafka);
    return connector && attribute('enabled') !== 'false' ? { name, connector, attribute } : [];
  });
}
