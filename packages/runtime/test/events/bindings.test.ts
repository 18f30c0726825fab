import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { defaultDocumentLimits as limits } from '#dsl';
import { checkEvent, readHttpEvents, readKafkaEvent, writeHttpEvent, writeKafkaEvent } from '../../src/events/index.ts';

const base = { specversion: '1.0', id: '1', source: '/shop', type: 'order.placed' };
const ceHeaders = { 'ce-specversion': '1.0', 'ce-id': '1', 'ce-source': '/shop', 'ce-type': 'order.placed' };
const read = (headers, body, within = limits) => readHttpEvents({ headers, body: Buffer.from(body) }, within);
const readBinary = (headers, body = '') => read({ ...ceHeaders, ...headers }, body)[0];
const refusal = (reason, text) => expect.objectContaining({ reason, message: expect.stringContaining(text) });

describe('checking an event', () => {
  it.each([
    base,
    { ...base, source: '' },
    { ...base, specversion: '0.3', schemaurl: '/s', nested: { a: 1 } },
    { ...base, subject: null, constructor: 'x', count: 0, data: false },
  ])('accepts %j as it is', (event) => {
    expect(checkEvent(structuredClone(event), limits)).toEqual(event);
  });

  it.each([
    [{ specversion: '1.0', source: '/shop', type: 't' }, "no 'id'"],
    [{ ...base, id: 7 }, "'id' must be a string"],
    [{ ...base, id: 'a\nb' }, "'id' holds a control character"],
    [{ ...base, type: '' }, "'type' must be"],
    [{ ...base, specversion: '2.0' }, "'specversion' must be"],
    [{ ...base, source: 'my shop' }, "'source' must be a URI reference"],
    [{ ...base, time: 'today' }, "'time' must be an RFC 3339 timestamp"],
    [{ ...base, orderId: '1' }, '"orderId" cannot name'],
    [{ ...base, order: {} }, "'order' must be a string"],
    [{ ...base, data_base64: '!' }, "'data_base64' must be base64"],
    [{ ...base, data: 1, data_base64: 'AA==' }, 'both'],
    ['text', 'must be an object'],
  ])('refuses %j and names the cause', (event, cause) => {
    expect(() => checkEvent(event, limits)).toThrow(refusal('invalid', cause));
  });

  it('names the limit that an event is past', () => {
    const small = { documentBytes: 100, documentDepth: 2 };
    expect(() => checkEvent({ ...base, data: 'x'.repeat(99) }, small)).toThrow(refusal('too-large', 'documentBytes'));
    expect(() => checkEvent({ ...base, data: [[1]] }, small)).toThrow(refusal('invalid', 'documentDepth'));
    expect(() => read({}, JSON.stringify([base, base]), small)).toThrow(refusal('too-large', 'documentBytes'));
  });
});

describe('the HTTP binding', () => {
  it.each([
    ['application/json; charset=UTF-8', '0', { data: 0 }],
    ['application/vnd.shop+json', 'false', { data: false }],
    ['application/json', '""', { data: '' }],
    ['application/json', '', {}],
    ['text/plain', '', { data: '' }],
    ['text/plain', '12', { data: '12' }],
    ['text/plain; charset=iso-8859-1', Buffer.from('café', 'latin1'), { data: 'café' }],
    ['text/plain', [0xff], { data_base64: '/w==' }],
    ['image/png', 'abc', { data_base64: 'YWJj' }],
  ])('reads %s %j', (type, body, payload) => {
    expect(readBinary({ 'content-type': type }, body)).toEqual({ ...base, datacontenttype: type, ...payload });
  });

  it('reads JSON that is sent with no type, or as a form', () => {
    const form = { 'content-type': 'application/x-www-form-urlencoded' };
    expect(readBinary({}, '{"a":1}').data).toEqual({ a: 1 });
    expect(readBinary(form, '{"a":1}').data).toEqual({ a: 1 });
    expect(read(form, JSON.stringify(base))).toEqual([base]);
  });

  it('percent-encodes headers, and decodes them once', () => {
    const { headers } = writeHttpEvent({ ...base, subject: 'Euro € "100%"' }, 'binary');
    expect(headers['ce-subject']).toBe('Euro%20%E2%82%AC%20%22100%25%22');
    expect(readBinary({ 'ce-subject': '%2541 50%' }).subject).toBe('%41 50%');
    expect(readBinary({ 'ce-subject': '"a \\"b\\""' }).subject).toBe('a "b"');
    expect(readBinary({ 'ce-source': '/my%20shop' }).source).toBe('/my%20shop');
    expect(() => readBinary({ 'ce-subject': '%C0%A0' })).toThrow(refusal('invalid', 'ce-subject'));
  });

  it('does not send UTF-8 under the name of another charset', () => {
    const event = { ...base, datacontenttype: 'text/plain; charset=iso-8859-1', data: 'café' };
    expect(readHttpEvents(writeHttpEvent(event, 'binary'), limits)[0].data).toBe('café');
  });

  it('reads a batch whole, or says which event is wrong', () => {
    const headers = { 'content-type': 'application/cloudevents-batch+json' };
    expect(read(headers, JSON.stringify([base, { ...base, id: '2' }])).map(({ id }) => id)).toEqual(['1', '2']);
    expect(read(headers, '[]')).toEqual([]);
    expect(() => read(headers, JSON.stringify([base, {}]))).toThrow(refusal('invalid', 'Event 2 of the batch'));
  });

  it.each([
    [{ ...ceHeaders, 'content-type': 'application/json' }, '{"a":', 'not valid JSON'],
    [{ ...ceHeaders, 'content-type': 'application/json' }, '12345678901234567891', 'beyond 2^53'],
    [{ 'content-type': 'application/cloudevents+avro' }, 'x', 'not supported'],
    [{}, 'hello', 'no CloudEvents headers'],
  ])('refuses %j %s', (headers, body, cause) => {
    expect(() => read(headers, body)).toThrow(refusal('invalid', cause));
  });
});

describe('the Kafka binding', () => {
  it('takes the key from partitionkey', () => {
    expect(writeKafkaEvent({ ...base, partitionkey: 7 }, 'structured').key).toBe('7');
    expect(writeKafkaEvent(base, 'binary')).toMatchObject({ key: undefined, value: null });
  });

  it('reads a structured event that has no headers', () => {
    expect(readKafkaEvent({ value: Buffer.from(JSON.stringify(base)) }, limits)).toEqual(base);
  });

  it('refuses a tombstone', () => {
    expect(() => readKafkaEvent({ value: null }, limits)).toThrow(refusal('invalid', 'neither a body'));
  });
});

it('gives back any event that it wrote, in both bindings and both modes', () => {
  const text = fc.string({ unit: 'grapheme' });
  const payload = fc.oneof(
    fc.constant({}),
    fc.jsonValue().map((data) => ({ datacontenttype: 'application/json', data: JSON.parse(JSON.stringify(data)) })),
    text.map((data) => ({ datacontenttype: 'text/plain', data })),
    fc.base64String().map((bytes) => ({
      datacontenttype: 'application/octet-stream',
      data_base64: Buffer.from(bytes, 'base64').toString('base64'),
    })),
  );
  const property = fc.property(text, payload, fc.constantFrom('binary', 'structured'), (note, data, mode) => {
    const event = { ...base, note, ...data };
    expect(readHttpEvents(writeHttpEvent(event, mode), limits)).toEqual([event]);
    expect(readKafkaEvent(writeKafkaEvent(event, mode), limits)).toEqual(event);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
