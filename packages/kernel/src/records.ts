import * as z from 'zod';
import { type InstanceRecord, instanceRecords } from './instance/records.ts';
import { mailboxRecords } from './mailbox/formats.ts';
import { receiptRecord } from './receipt/receipt.ts';
import { registrationRecords } from './registration/formats.ts';
import { scheduleRecords } from './schedule/formats.ts';
import { triggerRecords } from './trigger/formats.ts';

export const recordModel = z.discriminatedUnion('type', [
  ...instanceRecords,
  ...mailboxRecords,
  ...registrationRecords,
  ...scheduleRecords,
  ...triggerRecords,
  receiptRecord,
]);

export type JournalRecord = z.infer<typeof recordModel>;

const instanceTypes = new Set<string>(instanceRecords.map(({ shape }) => shape.type.value));

export function isInstanceRecord(record: JournalRecord): record is InstanceRecord {
  return instanceTypes.has(record.type);
}
