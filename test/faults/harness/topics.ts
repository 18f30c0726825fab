// Reads Kafka with kcat, so that the checks share no code with the workers.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export async function kcat({ addresses }, args, input = '') {
  const running = promisify(execFile)('kcat', ['-q', '-b', addresses.join(), ...args], { maxBuffer: 2 ** 29 - 24 });
  running.child.stdin.on('error', () => undefined).end(input);
  return (await running).stdout;
}

/** All that a topic holds, with checksums checked: `{partition, offset, key, payload, headers}`. */
export async function recordsOf(servers, topic) {
  const lines = await kcat(servers, [
    '-C',
    '-t',
    topic,
    '-e',
    '-J',
    '-X',
    'check.crcs=true',
    '-X',
    'fetch.wait.max.ms=10',
  ]);
  return lines
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const { headers = [], ...record } = JSON.parse(line);
      const pairs = headers.flatMap((name, at) => (at % 2 === 0 ? [[name, headers[at + 1]]] : []));
      return { ...record, headers: Object.fromEntries(pairs) };
    });
}

/** The id of the broker that leads each partition of the topic. */
export async function leadersOf(servers, topic) {
  const { topics } = JSON.parse(await kcat(servers, ['-L', '-J', '-t', topic]));
  return topics[0].partitions.map(({ leader, isrs }) => ({ leader, inSync: isrs.length }));
}

/**
 * Every commit that reached the journal's topic. One is `valid` unless it names another offset than it has, and its
 * `numbers` are the `KEY#SEQ` of its records. Orders are small, so no commit is in slices.
 */
export async function journalOf({ servers, name }) {
  return (await recordsOf(servers, `${name}.journal`)).map(({ partition, offset, headers, payload }) => {
    const meant = Number(headers['millrace-offset'] ?? offset);
    const { ledger, entries } = JSON.parse(payload);
    const numbers = entries.flatMap(({ key, seq, records }) => records.map((_, at) => `${key}#${seq + at}`));
    return { partition, offset, meant, valid: meant === offset, ledger, entries, numbers };
  });
}
