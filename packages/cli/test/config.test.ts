import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { afterEach, describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { configModel } from '../src/config/file-model.ts';
import { declareSettings, settingsOf } from '../src/config/flags.ts';
import { loadConfig } from '../src/config/load.ts';
import { groups } from '../src/config/model.ts';
import { accessOf, modelOf } from '../src/config/sections.ts';
import { project } from './fixtures.ts';

const all = Object.keys(groups);

function load(args, taken = all) {
  const command = new Command();
  declareSettings(command, taken);
  return loadConfig(command.parse(args, { from: 'user' }), taken);
}

const fileWith = (text) => ['--config', project({ 'c.yaml': text }).path('c.yaml')];

afterEach(() => vi.unstubAllEnvs());

describe('settings', () => {
  it('come from a flag, else a variable, else the file, limit by limit', async () => {
    vi.stubEnv('MILLRACE_PORT', '2');
    vi.stubEnv('MILLRACE_RETENTION', 'PT2H');
    vi.stubEnv('MILLRACE_LIMITS_TRANSITIONS', '5');
    const file = fileWith('{port: 1, retention: 1h, eventWindow: 1m, watch: true, limits: {documentBytes: 1MiB}}');
    expect(await load([...file, '--port', '3', '--no-watch'])).toEqual({
      port: 3,
      watch: false,
      retention: 7_200_000,
      eventWindow: 60_000,
      limits: { documentBytes: 1_048_576, transitions: 5 },
    });
  });

  it('complete a section from several places, and name the part that it lacks', async () => {
    vi.stubEnv('MILLRACE_MODEL_API_KEY', 'key');
    const file = fileWith('{model: {url: "http://127.0.0.1/v1", timeout: 5s}, oidc: {issuer: "https://id.example"}}');
    const whole = await load([...file, '--model-name', 'small', '--oidc-audience', 'shop']);
    expect(modelOf(whole)).toEqual({ url: 'http://127.0.0.1/v1', name: 'small', apiKey: 'key', timeout: 5000 });
    expect(accessOf(whole).oidc).toEqual({ issuer: 'https://id.example', audience: 'shop' });
    const partial = await load(file);
    expect(() => modelOf(partial)).toThrow("'model.name' is missing");
    expect(() => accessOf(partial)).toThrow("'oidc.audience' is missing");
    await expect(load(['--tokens', '[{user: a, token: b, roles: [admin]}]'])).rejects.toThrow('must be one of read');
  });

  it("take the file's paths from the file's folder", async () => {
    const { path } = project({ 'etc/c.yaml': '{data: ../d, workflows: [w], kafkaTls: {ca: ca.pem}}' });
    const paths = { data: path('d'), workflows: [path('etc/w')], kafkaTls: { ca: path('etc/ca.pem') } };
    expect(await load(['--config', path('etc/c.yaml')])).toEqual(paths);
  });

  it('read lists that are repeated, have commas, or are JSON', async () => {
    vi.stubEnv('MILLRACE_OUTPUT_TOPICS', '{"a": "b"}');
    expect(await load(['--kafka', 'a:1, b:2', '--kafka', '[::1]:3', '--rewrite', 'http://a=http://b/?c=d'])).toEqual({
      kafka: ['a:1', 'b:2', '[::1]:3'],
      rewrite: { 'http://a': 'http://b/?c=d' },
      outputTopics: { a: 'b' },
    });
  });

  it("leave out the server's and the cluster's for a command that has neither", async () => {
    expect(await load(fileWith('{kafka: "a:1", port: 1, timezone: UTC}'), ['engine'])).toEqual({ timezone: 'UTC' });
  });

  it('ignore the port that Kubernetes sets for a service named millrace', async () => {
    vi.stubEnv('MILLRACE_PORT', 'tcp://127.0.0.1:8080');
    expect(await load([])).toEqual({});
  });

  it.each([
    ['port: 1\nretension: 1h', "c.yaml:2:1: 'retension' is not a setting here. Did you mean 'retention'?"],
    [
      'limits:\r\n  transition: 1',
      "c.yaml:2:3: 'limits.transition' is not a setting here. Did you mean 'transitions'?",
    ],
    ['retention: 60', "c.yaml:1:1: 'retention' must be a duration"],
    ['tokens:\n  - user: ada', "c.yaml:2:5: 'tokens.0.token' is missing"],
    ['kafkaSasl: {mechanism: plain}', "c.yaml:1:1: 'kafkaSasl' is not valid"],
    ['allowRun: x', "'allowRun' must be true or false"],
    ['- 1', 'The settings must be a mapping'],
  ])('refuse the file %j at the place', async (text, message) => {
    await expect(load(fileWith(text))).rejects.toThrow(message);
  });

  it('name the flag or the variable that is wrong', async () => {
    await expect(load(['--port', 'http'])).rejects.toThrow('--port must be a whole number from 0 to 65535');
    vi.stubEnv('MILLRACE_WATCH', 'perhaps');
    await expect(load([])).rejects.toThrow('MILLRACE_WATCH must be true or false');
  });

  it('have a JSON Schema', () => {
    const { properties } = z.toJSONSchema(configModel, { io: 'input' });
    expect(properties.port).toMatchObject({ type: 'integer', maximum: 65_535 });
    expect(properties.kafkaSasl.anyOf).not.toHaveLength(0);
  });

  it('are all in the manual', () => {
    const manual = readFileSync(new URL('../../../docs/configuration.md', import.meta.url), 'utf8');
    const keys = all.flatMap(settingsOf).map(({ path }) => path.join('.'));
    expect(keys.filter((key) => !manual.includes(`\`${key}\``))).toEqual([]);
  });
});
