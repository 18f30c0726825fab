import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

async function kcat(brokers, args, input) {
  const child = spawn('kcat', ['-q', '-b', brokers.join(','), ...args]);
  child.stdin.end(input);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  if (code !== 0) throw new Error(`kcat ${args.join(' ')} ended with ${code}: ${stderr}`);
  return stdout;
}

/** Sends structured events with an independent client. Those of one subject or order keep their order. */
export function produceEvents(brokers, topic, events) {
  const lines = events.map(
    (event) => `${event.subject ?? event.data?.orderId ?? event.id}\t${JSON.stringify(event)}\n`,
  );
  return kcat(
    brokers,
    ['-P', '-t', topic, '-K', '\t', '-H', 'content-type=application/cloudevents+json', '-X', 'max.in.flight=1'],
    lines.join(''),
  );
}

/** All the structured events that the topic holds. */
export async function consumeEvents(brokers, topic) {
  const lines = (await kcat(brokers, ['-C', '-t', topic, '-o', 'beginning', '-e', '-X', 'fetch.wait.max.ms=20'])).split(
    '\n',
  );
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}
