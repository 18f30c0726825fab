import { readdirSync, readFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { parse } from 'yaml';
import { describeShared, sharedPath } from '../../../test/support/shared.ts';
import { compileJq, scopeOf } from '../src/index.ts';
import { evaluateOnWasm } from '../src/jq/wasm/evaluate.ts';
import { deepFreeze } from './oracle.ts';

vi.mock('../src/jq/wasm/evaluate.ts', { spy: true });

const noEnvironment = 'an expression cannot see the environment';
const doubles = 'data is held as doubles, so the digits of a number in the input are lost before jq sees it';

/** The cases that do not give the suite's answer, by how their programs start. */
const exceptions = [
  ['$ENV.PAGER', noEnvironment, [null]],
  ['env.PAGER', noEnvironment, [null]],
  ['[., tojson] == if have_decnum', doubles, [false]],
  ['map([., . == 1]) | tojson == if have_decnum', doubles, [false]],
  ['. as $big | [$big, $big + 1]', doubles, [false]],
];

function readCases(file) {
  const text = readFileSync(sharedPath('conformance/jq', file), 'utf8');
  return text
    .replace(/^#.*\n/gm, '')
    .split(/\n\s*\n/)
    .map((block) => block.split('\n').filter(Boolean))
    .filter((lines) => lines.length > 0)
    .map(([program, input, ...outputs]) => ({
      program,
      input: JSON.parse(input),
      outputs: outputs.map((line) => JSON.parse(line)),
    }));
}

const run = ({ program, input }) => compileJq(program).outputs(deepFreeze(input), scopeOf({}, 0));

describeShared("jq's own test suites", () => {
  for (const file of readdirSync(sharedPath('conformance/jq')).filter((name) => name.endsWith('.test'))) {
    for (const example of readCases(file)) {
      const [, reason, outputs] = exceptions.find(([start]) => example.program.startsWith(start)) ?? [];
      it(`${file}: ${example.program}${reason ? ` differs, as ${reason}` : ''}`, () => {
        expect(run(example)).toEqual(outputs ?? example.outputs);
      });
    }
  }

  it('runs 95% of the manual from start to end without jq-wasm', () => {
    const cases = readCases('man.test');
    const compiled = cases.filter((example) => {
      vi.mocked(evaluateOnWasm).mockClear();
      run(example);
      return vi.mocked(evaluateOnWasm).mock.calls.length === 0;
    });
    expect(compiled.length / cases.length).toBeGreaterThanOrEqual(0.95);
    expect(compiled.length).toBeLessThan(cases.length);
  });
});

const alwaysExpressions = new Set(['if', 'when', 'exceptWhen', 'while', 'in', 'from', 'as', 'until']);

function expressionsIn(value, key = '', parent = '') {
  if (typeof value === 'object' && value !== null) {
    return Object.entries(value).flatMap(([name, child]) => expressionsIn(child, name, key));
  }
  if (typeof value !== 'string') return [];
  const wrapped = /^\s*\$\{(.*)\}\s*$/s.exec(value);
  if (wrapped) return [wrapped[1]];
  const namesAVariable = parent === 'catch' && key === 'as';
  return alwaysExpressions.has(key) && !namesAVariable ? [value] : [];
}

function documentsIn(folder, split) {
  const root = sharedPath('conformance/dsl-1.0', folder);
  return readdirSync(root)
    .filter((name) => /\.(ya?ml|feature)$/.test(name))
    .flatMap((name) => split(readFileSync(`${root}/${name}`, 'utf8')))
    .map((text) => parse(text));
}

describeShared('the expressions of the DSL 1.0 specification', () => {
  const definitions = (feature) => [...feature.matchAll(/definition:\s*"""yaml\n(.*?)"""/gs)].map(([, text]) => text);
  it.each([
    ['examples', (text) => [text]],
    ['ctk', definitions],
  ])('compiles all those in %s', (folder, split) => {
    const sources = documentsIn(folder, split).flatMap((document) => expressionsIn(document));
    expect(sources.length).toBeGreaterThan(20);
    expect(sources.filter((source) => !compileJq(source).compiled)).toEqual([]);
  });
});
