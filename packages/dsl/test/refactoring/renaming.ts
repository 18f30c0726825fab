import { parse } from 'yaml';
import { refactor } from '../../src/refactoring/refactor.ts';

export const header = 'document: {dsl: 1.0.3, namespace: test, name: test, version: 1.0.0}\n';

/** Takes renames as the command line does, separated by spaces. */
export const renamesOf = (text) =>
  text.split(/ (?=\.)/).map((pair) => ({ from: pair.split('=')[0], to: pair.split('=')[1] }));

export const renamed = (text, renames, options = {}) => refactor({ text }, { renames: renamesOf(renames), ...options });

/** Refactors a definition that is given as data. Each warning is `pointer: message`. */
export function renamedData(definition, renames, options?) {
  const { text, warnings } = renamed(JSON.stringify(definition), renames, options);
  return { definition: JSON.parse(text), warnings: warnings.map(({ pointer, message }) => `${pointer}: ${message}`) };
}

export const withTasks = (tasks, rest = {}) => ({
  ...parse(header),
  do: tasks.map((task, index) => ({ [`t${index}`]: task })),
  ...rest,
});

/** Refactors one expression on the workflow's input. */
export function renamedExpression(source, renames) {
  const { definition, warnings } = renamedData(withTasks([{ output: { as: source }, wait: 'PT0S' }]), renames);
  return { source: definition.do[0].t0.output.as, warnings };
}
