import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { defaultDocumentLimits as limits } from '#dsl';
import { scenariosOf as readScenarios } from '../../../../test/support/gherkin.ts';
import { describeShared, sharedPath } from '../../../../test/support/shared.ts';
import { readHttpEvents, readKafkaEvent, writeHttpEvent } from '../../src/events/index.ts';

const textOf = (file) => readFileSync(sharedPath('conformance/cloudevents', file), 'utf8');

const scenariosOf = (file) => readScenarios(sharedPath('conformance/cloudevents', file));

const pairsOf = ({ dataTable }) => dataTable.rows.slice(1).map(({ cells }) => cells.map(({ value }) => value));

const steps = {
  'an HTTP request'(world, { docString }) {
    const [head, body] = docString.content.split('\n\n');
    const [, ...lines] = head.split('\n');
    world.headers = Object.fromEntries(lines.map((line) => line.split(': ')));
    world.body = Buffer.from(body);
  },
  'a Kafka message with payload:'(world, { docString }) {
    world.value = Buffer.from(docString.content);
  },
  'Kafka headers:'(world, table) {
    world.headers = Object.fromEntries(pairsOf(table).map(([name, value]) => [name, Buffer.from(value)]));
  },
  'parsed as HTTP request'(world) {
    [world.event] = readHttpEvents(world, limits);
  },
  'parsed as Kafka message'(world) {
    world.event = readKafkaEvent(world, limits);
  },
  'the attributes are:'({ event: { data: _, ...attributes } }, table) {
    expect(attributes).toEqual(Object.fromEntries(pairsOf(table)));
  },
  'the data is equal to the following JSON:'({ event }, { docString }) {
    expect(event.data).toEqual(JSON.parse(docString.content));
  },
};

describeShared('the CloudEvents conformance suite', () => {
  it.each([
    ['http-protocol-binding.feature', 4],
    ['kafka-protocol-binding.feature', 3],
  ])('passes %s', (file, count) => {
    const scenarios = scenariosOf(file);
    expect(scenarios).toHaveLength(count);
    for (const scenario of scenarios) {
      const world = {};
      for (const { text, argument } of scenario.steps) {
        if (!text.endsWith('Protocol Binding is supported')) steps[text](world, argument);
      }
    }
  });

  it.each(['v1.yaml', 'v1_minimum.yaml'])('carries the events of %s', (file) => {
    const samples = parseAllDocuments(textOf(file), { schema: 'failsafe' }).map((document) => document.toJS());
    expect(samples.length).toBeGreaterThan(1);
    for (const { Mode = 'binary', ContextAttributes, Data } of samples) {
      const { Extensions, ...attributes } = ContextAttributes;
      const { headers } = writeHttpEvent({ ...attributes, ...Extensions }, 'binary');
      const [event] = readHttpEvents({ headers, body: Buffer.from(Data) }, limits);
      const isJson = (attributes.datacontenttype ?? 'json').includes('json');
      expect(event).toEqual({ ...attributes, ...Extensions, data: isJson ? JSON.parse(Data) : Data });
      expect(readHttpEvents(writeHttpEvent(event, Mode), limits)[0].data).toEqual(event.data);
    }
  });
});
