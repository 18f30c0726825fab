import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compile, isImplicit, loadDrawing } from '#dsl';
import { bin, millrace } from '../support/cli.ts';
import { scratchFolder } from '../support/folders.ts';
import { describeIf, describeShared, sharedPath } from '../support/shared.ts';

const { graphOf, layOut, toMermaid, toSvg } = await loadDrawing();

const tasks = (text) => `document: {dsl: 1.0.3, namespace: a, name: b, version: 1.0.0}\ndo:${text}`;
const order = join(import.meta.dirname, '../../examples/order/order.yaml');

function graphFor(text) {
  const { program, diagnostics } = compile({ text });
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
  return graphOf(program);
}

function edgesOf(text) {
  const { nodes, edges } = graphFor(text);
  const name = (wanted) => nodes.find(({ id }) => id === wanted).name;
  return edges.map(({ from, to, label }) => `${name(from)} > ${name(to)}${label ? ` (${label})` : ''}`).sort();
}

it('follows jumps, exits and the fall through a switch', () => {
  const text = tasks(`
  - each:
      for: {in: .}
      do:
        - pick: {switch: [{stop: {when: .a, then: exit}}, {quit: {when: .b, then: end}}]}
        - work: {set: {a: 1}}
  - fail: {raise: {error: {type: https://example.com/e, status: 400}}}`);
  expect(edgesOf(text)).toEqual([
    'each > fail',
    'pick > end (quit)',
    'pick > fail (stop)',
    'pick > work (otherwise)',
    'start > each',
  ]);
});

it("joins 0.x states by their transitions, handlers and compensations, through the compiler's own tasks", () => {
  const text = `
id: a
specVersion: '0.8'
start: Wait
events: [{name: go, type: go, source: s}, {name: out, type: out, kind: produced}]
errors: [{name: bad, code: '500'}]
functions: [{name: f, type: expression, operation: .}]
states:
  - {name: Work, type: operation, actions: [{functionRef: f}], compensatedBy: Undo, end: true,
     onErrors: [{errorRef: bad, transition: Wait}]}
  - {name: Wait, type: switch, timeouts: {eventTimeout: PT1S}, defaultCondition: {end: {continueAs: a}},
     eventConditions: [{eventRef: go, transition: {nextState: Work, produceEvents: [{eventRef: out}]}}]}
  - {name: Undo, type: inject, data: {}, usedForCompensation: true}`;
  expect(edgesOf(text)).toEqual([
    'Wait > Work (go)',
    'Wait > continueAs (default)',
    'Work > Undo (undone by)',
    'Work > Wait (on error)',
    'Work > end',
    'start > Wait',
  ]);
});

it('draws a kind of task that it does not know', () => {
  const { program } = compile({ text: tasks(' [{a: {set: { n: 1 }}}]') });
  program.root.tasks[0].kind = 'teleport';
  expect(toMermaid(graphOf(program))).toContain('n1("a<br>teleport")');
});

it('keeps names from being taken for markup', async () => {
  const graph = graphFor(tasks(` [{'"]<script>&': {set: { n: 1 }}}]`));
  expect(toMermaid(graph)).toContain('#34;#93;#60;script#62;#38;');
  expect(toSvg(await layOut(graph), '</title>')).not.toMatch(/<script|<\/title><\/title>/);
});

it('prints Mermaid or SVG', async () => {
  const [mermaid, svg] = await Promise.all([millrace(['graph', order]), millrace(['graph', order, '--format', 'svg'])]);
  expect(mermaid.stdout).toMatch(/^flowchart TD\n.*-->\|"inStock"\|/s);
  expect(svg.stdout).toMatch(/^<svg .*>awaitShipment<.*<\/svg>\n$/s);
});

const hasScript = spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout?.includes('util-linux');

describeIf(hasScript, 'script, from util-linux, is not on PATH', 'millrace run', () => {
  it('shows what it waits for on a terminal, and not in a pipe', async () => {
    const file = join(scratchFolder(), 'nap.yaml');
    writeFileSync(file, tasks(' [{nap: {wait: PT1S}}]'));
    const env = { ...process.env, TERM: 'xterm', BIN: bin, FILE: file };
    const piped = millrace(['run', file]);
    const { stdout } = spawnSync('script', ['-qec', 'node "$BIN" run "$FILE"', '/dev/null'], { env, encoding: 'utf8' });
    expect(stdout).toContain('waiting for a timer');
    expect(stdout.split('\x1b[K').at(-1).trim()).toBe('{}');
    expect(await piped).toMatchObject({ code: 0, stderr: '' });
  });
});

describeShared('the published definitions', () => {
  it.each(['dsl-1.0/examples', 'dsl-0.x/examples-0.9', 'sonataflow'])(
    'in %s are laid out',
    async (folder) => {
      const files = readdirSync(sharedPath('conformance', folder), { recursive: true }).filter((file) =>
        /\.(json|ya?ml)$/.test(file),
      );
      const programs = files.flatMap((file) => {
        const text = readFileSync(sharedPath('conformance', folder, file), 'utf8');
        return compile({ text, file }, { hasFunction: () => true }).program ?? [];
      });
      expect(programs.length).toBeGreaterThan(3);
      for (const program of programs) {
        const { nodes, edges } = await layOut(graphOf(program));
        const strays = nodes.filter(({ id, parent, x, y, width, height }) => {
          const outer = nodes.find((node) => node.id === parent);
          const inside =
            !outer ||
            (x > outer.x && y > outer.y && x + width < outer.x + outer.width && y + height < outer.y + outer.height);
          return isImplicit(id) || !inside;
        });
        expect([strays, edges.filter(({ path }) => !/^M\d[^N]*$/.test(path))], program.workflow.name).toEqual([[], []]);
        expect(edges[0].from).toBe('start');
      }
    },
    90_000,
  );
});
