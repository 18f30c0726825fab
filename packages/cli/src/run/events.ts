import { hash } from 'node:crypto';
import { appendFileSync, openSync } from 'node:fs';
import { type CloudEvent, type DocumentLimits, parseData } from '#dsl';
import { type Outlet, Refusal } from '#runtime';
import { completeEvent } from '../event.ts';
import { causeOf, Failure } from '../failure.ts';
import { readDataText } from '../files/data.ts';

const placeholder = '{instanceId}';

/** An event of the command line, which is not complete until the run is known. */
export interface PlannedEvent {
  /** The same whenever a command gives this event for the nth time. */
  readonly fingerprint: string;
  complete(runKey: string, instanceId: string | undefined): CloudEvent;
}

/** Reads and checks every `--event` before anything runs. One that holds a list gives each of its items. */
export async function planEvents(args: readonly string[], limits: DocumentLimits): Promise<PlannedEvent[]> {
  const planned: PlannedEvent[] = [];
  const repeats = new Map<string, number>();
  for (const arg of args) {
    const { text, file } = await readDataText(arg, '--event');
    // Replaced before it is parsed, since YAML would take an unquoted {instanceId} for a mapping.
    const standIn = 'millrace-instance-id';
    for (const draft of [parseData(text.replaceAll(placeholder, standIn), { file, limits })].flat()) {
      try {
        completeEvent(draft, limits);
      } catch (error) {
        throw error instanceof Refusal ? new Failure('invalid', `${file}: ${error.message}`) : error;
      }
      const json = JSON.stringify(draft);
      const repeat = (repeats.get(json) ?? 0) + 1;
      repeats.set(json, repeat);
      const fingerprint = hash('sha256', `${repeat} ${json}`).slice(0, 16);
      planned.push({
        fingerprint,
        complete(runKey, instanceId) {
          if (instanceId === undefined && json.includes(standIn)) {
            throw new Failure('invalid', `${file}: ${placeholder} cannot be used before an event has started the run`);
          }
          const addressed = JSON.parse(json.replaceAll(standIn, instanceId ?? ''));
          return completeEvent(addressed, limits, `${runKey}-${fingerprint}`);
        },
      });
    }
  }
  return planned;
}

/** Writes emitted events to a file, one per line. */
export function fileOutlet(file: string, append: boolean): Outlet {
  try {
    const descriptor = openSync(file, append ? 'a' : 'w');
    return {
      name: 'events-out',
      carries: 'emitted',
      publish: async (events) => appendFileSync(descriptor, events.map((each) => `${JSON.stringify(each)}\n`).join('')),
    };
  } catch (error) {
    throw new Failure('invalid', `${file} cannot be written: ${causeOf(error)}`);
  }
}
