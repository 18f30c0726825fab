import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { containerStandIn, setVariable } from '../support/containers.ts';
import { eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';

const allowing = (connector = {}, options = {}) =>
  testEngine({ connector: { allowRun: true, ...connector }, ...options });
const running = (run, rest = {}) => ({ do: [{ step: { run, ...rest } }] });
const outputOf = async (run, input?) => (await allowing()).output(running(run), input);

/** An orphan that nobody has reaped yet is dead too. */
function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** A command that starts a child, notes its id, and waits for it. */
function parentAndChild() {
  const file = join(scratchFolder(), 'pid');
  const child = () => eventually(() => Number(/^(\d+)\n/.exec(readFileSync(file, 'utf8'))[1]));
  return { shell: { command: 'sleep 20 & echo $! > "$1"; wait', arguments: [file] }, child };
}

describe('a shell process', () => {
  it('is refused unless the engine allows processes', async () => {
    const file = join(scratchFolder(), 'ran');
    const { error } = await (await testEngine()).run(running({ shell: { command: 'touch', arguments: [file] } }));
    expect(error).toMatchObject({ status: 403, detail: expect.stringContaining('--allow-run') });
    expect(existsSync(file)).toBe(false);
  });

  it('gets its input, arguments and variables as text, never as commands', async () => {
    const text = '$(echo no); "it\'s" *';
    const shell = {
      command: 'cat; printf "|%s" "$1" "$2" "$V"',
      stdin: '${ . }',
      arguments: ['${ . }', { a: 1 }],
      environment: { V: '${ . }' },
    };
    expect(await outputOf({ shell }, text)).toBe(`${text}|${text}|{"a":1}|${text}`);
    expect(await outputOf({ shell: { command: 'printf %s', arguments: ['${ . }'] } }, text)).toBe(text);
    expect(await outputOf({ shell: { command: 'printf %s "$who"', arguments: { who: '${ . }' } } }, text)).toBe(text);
  });

  it("inherits nothing of the worker's environment but PATH", async () => {
    setVariable('WORKER_ONLY', 'yes');
    const variables = await outputOf({ shell: { command: 'env' } });
    expect(variables).not.toMatch(/WORKER_ONLY|^HOME=/m);
    expect(variables).toMatch(/^MILLRACE_IDEMPOTENCY_KEY=.+/m);
  });

  it.each([
    ['stdout', 0, 'out\n'],
    ['stderr', 0, 'err\n'],
    ['none', 0, null],
    ['code', 3, 3],
    ['all', 3, { code: 3, stdout: 'out\n', stderr: 'err\n' }],
  ])('returns %s', async (form, code, expected) => {
    expect(await outputOf({ shell: { command: `echo out; echo err >&2; exit ${code}` }, return: form })).toEqual(
      expected,
    );
  });

  it.each([
    ['echo broken >&2; exit 2', 'The command exited with code 2: broken'],
    ['yes', 'documentBytes'],
  ])('faults on %s', async (command, detail) => {
    const { error } = await (await allowing()).run(running({ shell: { command } }));
    expect(error).toMatchObject({ status: 500, detail: expect.stringContaining(detail) });
  });

  it('is killed with its children when its instance is cancelled', async () => {
    const { shell, child } = parentAndChild();
    const { start, engine } = await allowing();
    const { id } = await start(running({ shell }));
    const pid = await child();
    expect(isAlive(pid)).toBe(true);
    await engine.control(id, 'cancel');
    await eventually(() => expect(isAlive(pid)).toBe(false), 5000);
  });

  it("is killed at the connector's time limit, unless its task has its own", async () => {
    const { output, run } = await allowing({ callTimeoutMs: 50 });
    expect((await run(running({ shell: { command: 'sleep 20' } }))).error).toMatchObject({ status: 408 });
    expect(await output(running({ shell: { command: 'sleep 0.2; echo late' } }, { timeout: { after: 'PT1M' } }))).toBe(
      'late\n',
    );
  });

  it('waits its turn when as many run as may', async () => {
    const lock = join(scratchFolder(), 'lock');
    const shell = { command: 'mkdir "$1" && sleep 0.05 && rmdir "$1"', arguments: [lock] };
    const branches = ['a', 'b', 'c'].map((name) => ({ [name]: { run: { shell, return: 'code' } } }));
    const { output } = await allowing({ connectionsPerHost: 1 });
    expect(await output({ do: [{ all: { fork: { branches } } }] })).toEqual([0, 0, 0]);
  });

  it('runs on by itself when it is not awaited', async () => {
    const [gate, file] = ['gate', 'out'].map((name) => join(scratchFolder(), name));
    const command = 'for _ in $(seq 400); do [ -e "$1" ] && break; sleep 0.05; done; cat > "$2"';
    expect(
      await outputOf({ shell: { command, arguments: [gate, file], stdin: 'hi' }, await: false }, { a: 1 }),
    ).toEqual({ a: 1 });
    expect(existsSync(file)).toBe(false);
    writeFileSync(gate, '');
    await eventually(() => expect(readFileSync(file, 'utf8')).toBe('hi'));
  });
});

describe('a script', () => {
  const given = { stdin: 'in', arguments: ['--first'], environment: { V: 'é' } };

  it.each([
    [
      'js',
      "import { readFileSync, writeFileSync } from 'node:fs'; console.log(readFileSync(0, 'utf8'), process.argv[2], process.env.V)",
    ],
    [
      'javascript',
      "const fs = require('fs'); console.log(await fs.readFileSync(0, 'utf8'), process.argv[2], process.env.V)",
    ],
    ['python', "import os, sys\nprint(sys.stdin.read(), sys.argv[1], os.environ['V'])"],
  ])('in %s reads its input, arguments and environment', async (language, code) => {
    expect(await outputOf({ script: { language, code, ...given } })).toBe('in --first é\n');
  });

  it('has named arguments as variables, and in JavaScript may return a value', async () => {
    const named = { arguments: { numbers: '${ . }' } };
    expect(
      await outputOf({ script: { language: 'js', code: 'return { n: numbers.length }', ...named } }, [4, 5]),
    ).toEqual({ n: 2 });
    expect(await outputOf({ script: { language: 'python', code: 'print(sum(numbers))', ...named } }, [4, 5])).toBe(
      '9\n',
    );
  });

  it('faults with what it throws', async () => {
    const { error } = await (await allowing()).run(
      running({ script: { language: 'js', code: 'throw new Error("no luck")' } }),
    );
    expect(error.detail).toBe('The script exited with code 1: Error: no luck');
  });
});

describe('a container, through a stand-in for the engine', () => {
  it.each(['docker', 'podman'])('is run by %s, with no value of a variable on the command line', async (client) => {
    const lines = containerStandIn(client);
    const container = {
      image: 'alpine',
      name: '${ "job-\\(.id)" }',
      command: 'echo $1',
      arguments: ['a b'],
      stdin: 'in',
      environment: { TOKEN: 'hidden' },
      ports: { 8080: 80 },
      volumes: { '/data': '/mnt' },
      pullPolicy: 'always',
      lifetime: { cleanup: 'always' },
    };
    expect(await outputOf({ container }, { id: 7 })).toBe('hidden in\n');
    const options =
      '--name=job-7 --pull=always --rm --interactive --env=MILLRACE_IDEMPOTENCY_KEY --env=TRACEPARENT --env=TOKEN';
    const mounts = '--publish=8080:80 --volume=/data:/mnt --entrypoint=/bin/sh';
    expect(lines()).toEqual([[...`run ${options} ${mounts} -- alpine -c`.split(' '), 'echo $1', 'sh', 'a b']]);
  });

  it('is removed once its lifetime is over', async () => {
    const lines = containerStandIn();
    await outputOf({
      container: { image: 'alpine', name: 'job', lifetime: { cleanup: 'eventually', after: 'PT0.01S' } },
    });
    await eventually(() => expect(lines()[1]).toEqual(['rm', '--', 'job']));
  });

  it('is killed when its instance is cancelled', async () => {
    const lines = containerStandIn();
    const { start, engine } = await allowing();
    const { id } = await start(running({ container: { image: 'slow' } }));
    const [, name] = await eventually(() => /^--name=(w.+\.test-step)$/.exec(lines()[0][1]).slice());
    await engine.control(id, 'cancel');
    await eventually(() => expect(lines()[1]).toEqual(['kill', '--', name]));
  });
});
