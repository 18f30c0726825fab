import { Kafka, logLevel } from 'kafkajs';
import { expect, it, onTestFinished } from 'vitest';
import { millrace } from '../support/cli.ts';
import { scratchFolder } from '../support/folders.ts';
import { describeServers, leadersOf, patient, until } from './harness/index.ts';

describeServers('three brokers', { size: 3 }, (servers) => {
  it('are refused if one of them alone could acknowledge a commit', patient, async () => {
    const admin = new Kafka({ brokers: servers.addresses, logLevel: logLevel.NOTHING }).admin();
    await admin.connect();
    onTestFinished(() => admin.disconnect());
    const configEntries = Object.entries({ 'retention.ms': '-1', 'min.insync.replicas': '1' }).map(([name, value]) => ({
      name,
      value,
    }));
    const topics = [{ topic: 'lax.journal', numPartitions: 1, replicationFactor: 3, configEntries }];
    await until(async () => {
      await admin.createTopics({ topics, waitForLeaders: false });
      expect(await leadersOf(servers, 'lax.journal')).toHaveLength(1);
    });

    const cluster = ['--kafka', servers.addresses.join(), '--redis', servers.redis.url, '--cluster', 'lax'];
    const { code, stderr } = await millrace(['serve', '--port', '0', '--data', scratchFolder(), ...cluster]);
    expect(stderr).toContain('The topic lax.journal is not safe: min.insync.replicas is 1');
    expect(code).toBe(2);

    const resources = [{ type: 2, name: 'lax.commands', configNames: ['min.insync.replicas'] }];
    const [created] = (await admin.describeConfigs({ resources, includeSynonyms: false })).resources;
    expect(created.configEntries).toMatchObject([{ configValue: '2' }]);
  });
});
