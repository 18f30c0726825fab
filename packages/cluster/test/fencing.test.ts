import { expect, it } from 'vitest';
import { appendAll, textsOf } from '../../../test/contract/log.ts';
import { clusterName, describeCluster } from '../../../test/support/services.ts';
import { backendOf, kafkaClient, startedBackend } from './fixture.ts';

/** A log, and a writer that puts records into it by hand. */
async function journal() {
  const name = clusterName();
  const log = (await backendOf(name)).log(0);
  const producer = await kafkaClient('producer');
  const write = (value, headers) => producer.send({ topic: `${name}.journal`, messages: [{ value, headers }] });
  const writePart = (value, offset, part, commit) =>
    write(value, {
      'millrace-format': '1',
      'millrace-offset': `${offset}`,
      'millrace-part': part,
      'millrace-commit': commit,
    });
  return { name, log, write, writePart };
}

describeCluster('the journal on Kafka', () => {
  it('ignores a request that arrived twice, and records of strangers', async () => {
    const { log, write } = await journal();
    await appendAll(log, 'once');
    await write('once', { 'millrace-format': '1', 'millrace-offset': '0' });
    await write('rubbish');
    await appendAll(log, 'next');
    expect(await textsOf(log)).toEqual(['once', 'next']);
  });

  it('ignores a commit whose parts come from different writers, or are not all there', async () => {
    const { log, writePart } = await journal();
    await writePart('a1', 0, '1/2', 'a');
    await writePart('b2', 1, '2/2', 'b');
    await writePart('c1', 2, '1/3', 'c');
    await writePart('c2', 3, '2/3', 'c');
    await writePart('d1', 4, '1/2', 'd');
    await writePart('d2', 5, '2/2', 'd');
    expect(await textsOf(log)).toEqual(['d1d2']);
  });

  it('does not end inside a commit that its writer may yet finish', async () => {
    const { log, writePart } = await journal();
    await appendAll(log, 'whole');
    await writePart('a1', 1, '1/2', 'a');
    const { end } = await log.bounds();
    await writePart('a2', 2, '2/2', 'a');
    expect(await textsOf(log, end)).toEqual(['a1a2']);
  });

  it('lets a new owner append at once behind an unfinished commit, which then stays so', async () => {
    const { name, log, writePart } = await journal();
    await writePart('a1', 0, '1/2', 'a');
    await startedBackend(name);
    await appendAll(log, 'new');
    await writePart('a2', 1, '2/2', 'a');
    expect(await textsOf(log)).toEqual(['new']);
  });

  it('refuses a record from a later release', async () => {
    const { log, write } = await journal();
    await write('?', { 'millrace-format': '2' });
    await expect(textsOf(log)).rejects.toThrow(/offset 0 of .*journal\/0 has format version 2.*upgrade Millrace/);
  });
});
