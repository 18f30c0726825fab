import { Refusal } from '#runtime';
import type { KafkaRecord } from './kafka/batch-decoding.ts';
import { labelOf, type TopicPartition } from './kafka/client.ts';

const formatVersion = 1;

/** On every record that is not a CloudEvent. */
export const formatHeader = ['millrace-format', `${formatVersion}`] as const;

export function headerOf({ headers }: KafkaRecord, name: string): string | undefined {
  return headers.findLast(([header]) => header === name)?.[1]?.toString();
}

/** Whether Millrace wrote the record. Refuses one from a later release, which must not be passed over as rubbish. */
export function isOurs(record: KafkaRecord, place: TopicPartition): boolean {
  const version = Number(headerOf(record, formatHeader[0]));
  if (version > formatVersion) {
    throw new Refusal(
      'unavailable',
      `the record at offset ${record.offset} of ${labelOf(place)} has format version ${version}, and this release ` +
        `reads ${formatVersion}; upgrade Millrace`,
    );
  }
  return version === formatVersion;
}

/** For topics in which nothing may be missed. */
export function checkIntact({ damage }: KafkaRecord, place: TopicPartition): void {
  if (damage !== undefined) throw new Error(`${labelOf(place)} is damaged. ${damage}`);
}
