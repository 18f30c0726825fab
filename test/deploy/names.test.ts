import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Kafka, logLevel } from 'kafkajs';
import { expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { settingsOf } from '../../packages/cli/src/config/flags.ts';
import { groups } from '../../packages/cli/src/config/model.ts';
import { routes } from '../../packages/server/src/routes/table.ts';
import { serve } from '../support/cli.ts';
import { eventually } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';

const at = (...path) => join(import.meta.dirname, '../..', ...path);
const read = (file) => readFileSync(at(file), 'utf8');
const found = (text, pattern) => [...new Set([...text.matchAll(pattern)].map((match) => match[1]))];

const folders = ['deploy/kubernetes', 'deploy/knative'];
const manifests = folders.flatMap((folder) => readdirSync(at(folder)).map((file) => `${folder}/${file}`));
const everything = ['docker-compose.yml', 'deploy/Dockerfile', ...manifests].map(read).join('\n');
const compose = parse(read('docker-compose.yml'), { merge: true });
const worker = compose.services['worker-1'];
const kubernetes = (name) => parse(read(`deploy/kubernetes/${name}.yaml`));
const pod = kubernetes('deployment').spec.template.spec;
const configured = Object.fromEntries(
  kubernetes('kustomization').configMapGenerator[0].literals.map((literal) => literal.split('=')),
);

function expectAmong(named, existing) {
  expect(named).not.toEqual([]);
  expect(named.filter((name) => !existing.includes(name))).toEqual([]);
}

it('names only flags and variables that exist', () => {
  const settings = Object.keys(groups).flatMap(settingsOf);
  expectAmong(
    found(everything, /(MILLRACE_\w+)/g),
    settings.map(({ variable }) => variable),
  );
  expectAmong(
    found([...worker.command, ...pod.containers[0].args].join(' '), /(--[\w-]+)/g),
    settings.map(({ option }) => option.long),
  );
});

it('names only routes that exist, and probes only those that need no token', () => {
  const paths = (wanted) => routes.filter(wanted).map(({ path }) => path);
  expectAmong(
    found(everything, /(?:\bpath: |:8080)(\/\w*)/g),
    paths(({ method, access }) => method === 'GET' && access === 'open'),
  );
  expectAmong(
    found(everything, /\buri: (\S+)/g),
    paths(({ method, access }) => method === 'POST' && access === 'send'),
  );
});

it('copies and mounts only files that exist, and that the build context holds', () => {
  const copied = found(read('deploy/Dockerfile'), /^COPY (?!--)(.+) \S+$/gm).flatMap((sources) => sources.split(' '));
  const mounted = found(worker.command[0], /\/workflows\/(\S+)/g).map((file) =>
    join(worker.volumes[0].split(':')[0], file),
  );
  expect([...copied, ...mounted, worker.build.dockerfile].filter((path) => !existsSync(at(path)))).toEqual([]);
  expectAmong(
    copied.map((path) => path.split('/')[0]),
    found(read('.dockerignore'), /^!(.+)$/gm),
  );
});

it.each(folders)('lists each manifest of %s in its kustomization', (folder) => {
  const listed = found(read(`${folder}/kustomization.yaml`), /- (?:path: )?(\S+\.yaml)$/gm);
  expect([...listed, 'kustomization.yaml'].sort()).toEqual(readdirSync(at(folder)).sort());
});

it('publishes ports on loopback only', () => {
  const ports = Object.values(compose.services).flatMap((service) => service.ports ?? []);
  expect(new Set(ports.map((port) => port.split(':')[0]))).toEqual(new Set(['127.0.0.1']));
});

it('gives a worker time for its longest drain', () => {
  const drainSeconds = (variables) => 2 * Number.parseInt(variables.MILLRACE_SHUTDOWN_GRACE, 10) + 3 + 3;
  const preStop = Number(pod.containers[0].lifecycle.preStop.exec.command[1]);
  expect(pod.terminationGracePeriodSeconds).toBeGreaterThan(preStop + drainSeconds(configured));
  expect(Number.parseInt(worker.stop_grace_period, 10)).toBeGreaterThan(drainSeconds(worker.environment));
});

it('deploys this version, on no more workers than there are partitions', () => {
  expect(kubernetes('kustomization').images[0].newTag).toBe(JSON.parse(read('package.json')).version);
  expect(kubernetes('scaling').spec.maxReplicaCount).toBe(Number(configured.MILLRACE_PARTITIONS));
});

describeCluster("a worker with the manifests' settings", () => {
  it('commits offsets for each group and topic that scaling watches', { timeout: 60_000 }, async () => {
    const name = clusterName();
    const address = { MILLRACE_KAFKA: services.kafka.join(','), MILLRACE_REDIS: services.redis };
    const env = { ...configured, ...address, MILLRACE_CLUSTER: name };
    const server = await serve([at('examples/order/order.yaml'), '--data', scratchFolder()], { env });
    onTestFinished(() => server.stop());
    const kafka = new Kafka({ brokers: services.kafka, logLevel: logLevel.NOTHING });
    const [admin, producer] = [kafka.admin(), kafka.producer()];
    onTestFinished(() => Promise.all([admin.disconnect(), producer.disconnect()]));
    await Promise.all([admin.connect(), producer.connect()]);
    await producer.send({ topic: `${name}.events.in`, messages: [{ value: read('examples/order/shipped.json') }] });

    const renamed = (text) => text.replace(`${configured.MILLRACE_CLUSTER}.`, `${name}.`);
    for (const { metadata } of kubernetes('scaling').spec.triggers) {
      await eventually(async () => {
        const asked = { groupId: renamed(metadata.consumerGroup), topics: [renamed(metadata.topic)] };
        const [{ partitions }] = await admin.fetchOffsets(asked);
        expect(partitions.map(({ offset }) => offset)).toContain('1');
      });
    }
  });
});
