import { expect } from 'vitest';
import { compile } from '#dsl';
import { scopeOf } from '#expressions';

/** It goes last, so that the first line of the text of a test is line 1. */
const header = (metadata) =>
  `document: ${JSON.stringify({ dsl: '1.0.3', namespace: 'test', name: 'test', version: '1.0.0', metadata })}`;

function dedent(text) {
  const [indent] = /^ */.exec(text.replace(/^\n/, ''));
  return text
    .trimEnd()
    .replace(/^\n/, '')
    .replaceAll(new RegExp(`^${indent}`, 'gm'), '');
}

export const compileYaml = (text, options?, metadata?) =>
  compile({ text: `${dedent(text)}\n${header(metadata)}`, file: 'test.yaml' }, options);

/** Each diagnostic as `line:column message | suggestion`. */
export const problems = (text, options?) =>
  compileYaml(text, options).diagnostics.map((d) => `${d.line}:${d.column} ${d.message} | ${d.suggestion}`);

export function programOf(text, options?) {
  const { program, diagnostics } = compileYaml(text, options);
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
  return program;
}

/** Compiles one task named `it`, given as data. `rest` holds other top-level fields. */
export function taskOf(task, rest = {}, options?) {
  const fields = Object.entries({ do: [{ it: task }], ...rest }).map(
    ([key, value]) => `${key}: ${JSON.stringify(value)}`,
  );
  return programOf(fields.join('\n'), options).root.tasks[0];
}

export const scope = (variables = {}) => scopeOf(variables, 1_700_000_000_000);
