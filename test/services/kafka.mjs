import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Daemon, freePort } from './daemon.mjs';
import { kafkaJars } from './install.mjs';

const quickStart = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];
const logging = [
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
  '-Dorg.slf4j.simpleLogger.showDateTime=true',
  '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info',
];
const classPath = ['-cp', join(kafkaJars, '*')];

export const newClusterId = () => `M${randomBytes(16).toString('base64url').slice(1)}`;

/** One KRaft node: both a broker and a controller. */
export class KafkaBroker extends Daemon {
  /**
   * `nodes` has the `{port, controllerPort}` of each node of the cluster, and `id` is this one's place among them.
   * `listeners` maps further security protocols to their ports, and `formatArgs` go to the storage tool. A broker that
   * is `longLived` starts a little slower, and runs faster.
   */
  constructor(directory, { clusterId, nodes, id = 0, listeners = {}, settings = {}, formatArgs = [], longLived }) {
    super(directory);
    Object.assign(this, { clusterId, nodes, id, listeners, settings, formatArgs, longLived });
    this.port = nodes[id].port;
    this.address = `127.0.0.1:${this.port}`;
  }

  #properties() {
    const { nodes, id } = this;
    const ports = Object.entries({ PLAINTEXT: this.port, ...this.listeners });
    const listeners = ports.map(([protocol, port]) => `${protocol}://127.0.0.1:${port}`).join(',');
    return {
      'process.roles': 'broker,controller',
      'node.id': id,
      'controller.quorum.voters': nodes.map((node, at) => `${at}@127.0.0.1:${node.controllerPort}`).join(','),
      'controller.listener.names': 'CONTROLLER',
      listeners: `${listeners},CONTROLLER://127.0.0.1:${nodes[id].controllerPort}`,
      'advertised.listeners': listeners,
      'listener.security.protocol.map': ['CONTROLLER:PLAINTEXT', ...ports.map(([name]) => `${name}:${name}`)].join(','),
      'log.dirs': join(this.directory, 'data'),
      'auto.create.topics.enable': false,
      'offsets.topic.num.partitions': 2,
      'offsets.topic.replication.factor': nodes.length,
      'transaction.state.log.num.partitions': 1,
      'transaction.state.log.replication.factor': nodes.length,
      'transaction.state.log.min.isr': 1,
      'group.initial.rebalance.delay.ms': 0,
      'group.min.session.timeout.ms': 500,
      // A killed broker is missed, and may register again, after this long.
      'broker.session.timeout.ms': 4000,
      'broker.heartbeat.interval.ms': 500,
      'log.cleaner.dedupe.buffer.size': 4 << 20,
      'log.index.size.max.bytes': 1 << 20,
      'log.segment.delete.delay.ms': 1000,
      'num.network.threads': 2,
      'num.io.threads': 2,
      ...this.settings,
    };
  }

  async start() {
    if (this.pid !== undefined) return;
    mkdirSync(this.directory, { recursive: true });
    const file = join(this.directory, 'server.properties');
    const lines = Object.entries(this.#properties()).map(([key, value]) => `${key}=${value}\n`);
    writeFileSync(file, lines.join(''));

    if (!existsSync(join(this.directory, 'data', 'meta.properties'))) {
      const format = ['kafka.tools.StorageTool', 'format', '-t', this.clusterId, '-c', file, ...this.formatArgs];
      await promisify(execFile)('java', [...quickStart, ...logging, ...classPath, ...format]);
    }
    const machine = this.longLived ? ['-Xms256m', '-Xmx768m', '-XX:+UseSerialGC'] : ['-Xmx384m', ...quickStart];
    await this.launch('java', [...machine, ...logging, ...classPath, 'kafka.Kafka', file], 'Kafka Server started');
  }
}

/**
 * Starts a cluster for one test, which may `kill` and `start` each of its `brokers`, and must `destroy` it.
 * The other options are those of `KafkaBroker`: a benchmark wants `longLived`.
 */
export async function startPrivateKafka({ size = 1, ...options } = {}) {
  const clusterId = newClusterId();
  const nodes = [];
  while (nodes.length < size) nodes.push({ port: await freePort(), controllerPort: await freePort() });
  const brokers = nodes.map(
    (_, id) => new KafkaBroker(mkdtempSync(join(tmpdir(), 'millrace-kafka-')), { ...options, clusterId, nodes, id }),
  );
  const destroy = () => Promise.all(brokers.map((broker) => broker.destroy()));

  const failure = (await Promise.allSettled(brokers.map((broker) => broker.start()))).find(({ reason }) => reason);
  if (failure) {
    await destroy();
    throw failure.reason;
  }
  return { brokers, addresses: brokers.map((broker) => broker.address), destroy };
}
