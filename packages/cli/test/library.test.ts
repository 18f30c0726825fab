import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import * as library from '../src/library.ts';
import { emit, failing, greet, project, waiter, workflow } from './fixtures.ts';

const { createMillrace, evaluate, ProblemError, skippingClock, validate } = library;

async function open(options, ...definitions) {
  const millrace = await createMillrace(options);
  onTestFinished(() => millrace.close());
  for (const definition of definitions) await millrace.deploy(definition);
  return millrace;
}

describe('the library', () => {
  it('exports only what it promises', () => {
    const names = [
      'ProblemError',
      'Refusal',
      'createMillrace',
      'evaluate',
      'migrate',
      'refactor',
      'skippingClock',
      'validate',
    ];
    expect(Object.keys(library).sort()).toEqual(names);
  });

  it("deploys a file or an object, and calls the program's functions", async () => {
    const document = { dsl: '1.0.3', namespace: 'shop', name: 'twice', version: '1.0.0' };
    const twice = { document, do: [{ a: { call: 'double', with: { n: '${ .n }' } } }] };
    const file = project({ 'a.yaml': greet }).path('a.yaml');
    const millrace = await open({ functions: { double: ({ n }) => n * 2 } }, twice, { file });
    expect(await millrace.run('shop/twice@1.0.0', { n: 21 })).toBe(42);
    expect(await millrace.run('greet', { name: 'Ada' })).toEqual({ greeting: 'Hello, Ada' });
  });

  it('throws the problem of a fault, and retries that instance', async () => {
    const flaky = vi.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue('up');
    const millrace = await open({ functions: { flaky } }, workflow('a', ['a: {call: flaky}']));
    const error = await millrace.run('a').catch((thrown) => thrown);
    expect([error instanceof ProblemError, error.problem.detail]).toEqual([true, expect.stringContaining('down')]);
    await millrace.retry(error.cause.id);
    expect((await millrace.instance(error.cause.id, { waitMs: 20_000 })).output).toBe('up');
  });

  it('shares no value with its caller', async () => {
    const millrace = await open({}, workflow('a', ['a: {set: {list: [1], given: "${ . }"}}']));
    const input = JSON.parse('{"__proto__": 1}');
    const running = millrace.run('a', input);
    input.late = true;
    (await running).list.push(2);
    const [{ output }] = (await millrace.instances()).items;
    expect(JSON.stringify(output)).toBe('{"list":[1],"given":{"__proto__":1}}');
    expect((await millrace.run('a')).list).toEqual([1]);
  });

  it('refuses what it cannot take, and says why', async () => {
    const millrace = await open({ limits: { documentBytes: '1KiB' } }, greet, greet.replace('shop', 'bank'));
    await expect(millrace.start('greet')).rejects.toThrow('Write bank/greet or shop/greet');
    await expect(millrace.start('shop/greet', { n: Number.NaN })).rejects.toThrow("'n' is NaN");
    await expect(millrace.start('shop/greet', 'x'.repeat(2000))).rejects.toMatchObject({ reason: 'too-large' });
    await expect(millrace.send({ type: '' })).rejects.toThrow("'type' must be");
    await expect(millrace.deploy({ file: 'missing.yaml' })).rejects.toMatchObject({ reason: 'invalid' });
    await expect(createMillrace({ dta: 'x' })).rejects.toThrow("Did you mean 'data'?");
  });

  it('rejects a run that closing cuts short, and goes on with it when the folder is opened again', async () => {
    const data = project().path('d');
    const first = await open({ data }, waiter);
    const cutShort = first.run('waiter').catch((error) => error);
    await vi.waitFor(async () => expect((await first.instances({ status: 'waiting' })).items).toHaveLength(1));
    await first.close();
    const { reason, cause } = await cutShort;
    expect(reason).toBe('unavailable');
    await expect(first.instances()).rejects.toThrow('closed');

    const second = await open({ data });
    await second.send({ type: 'go', data: 7 });
    expect((await second.instance(cause.id, { waitMs: 20_000 })).output).toEqual([7]);
    expect((await second.history(cause.id)).items.at(-1).type).toBe('workflow.completed');
    expect((await second.stateAt(cause.id, 1)).state.phase).toBe('running');
  });

  it('skips time, and tells listeners of events even if one throws', async () => {
    const clock = skippingClock();
    const millrace = await open({ clock }, workflow('a', ['month: {wait: P30D}', emit('done')]));
    const types = [];
    await millrace.onEvent(() => JSON.parse('{'));
    await millrace.onEvent(({ type }) => types.push(type));
    await millrace.start('a');
    await millrace.settled();
    clock.skipTo(await millrace.nextAlarm());
    await millrace.settled();
    await vi.waitFor(() => expect(types).toContain('done'));
  });

  it('validates and evaluates without an engine', async () => {
    expect(await validate(failing)).toEqual([]);
    expect(await validate(workflow('a', ['a: {call: mine}']))).toMatchObject([{ severity: 'error', line: 3 }]);
    expect(await validate(workflow('a', ['a: {call: mine}']), { functions: ['mine'] })).toEqual([]);
    expect(evaluate('.[] + $n', [1, 2], { n: 1 })).toEqual([2, 3]);
    expect(() => evaluate('1 +')).toThrow(ProblemError);
  });

  it('is imported by its name, serves HTTP, and lets the process end after close', async () => {
    const script = `
      import { createMillrace } from 'millrace';
      const millrace = await createMillrace();
      const url = await millrace.listen({ port: 0 });
      await millrace.deploy(${JSON.stringify(workflow('a', ["a: {call: http, with: {method: get, endpoint: '${ . }'}}"]))});
      await millrace.deploy(${JSON.stringify(workflow('b', ['b: {wait: P1D}']))});
      await millrace.start('b');
      console.log(JSON.stringify(await millrace.run('a', url + '/readyz')));
      await millrace.close();`;
    const options = { cwd: import.meta.dirname, timeout: 20_000 };
    const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], options);
    expect(stdout).toBe('{"status":"ready"}\n');
  });
});
