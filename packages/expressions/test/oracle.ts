import { loadJq } from 'jq-wasm';
import { compileJq, scopeOf } from '../src/index.ts';

const jq = await loadJq();
const scope = scopeOf({}, 0, { expressionMs: 10_000, expressionBytes: 2 ** 28 });

/** Keeps the outputs before an error, and the error itself. */
const observed = (program) => `[try ((${program}) | [.]) catch {error: .}]`;

/** What jq-wasm, used directly, makes of a program: a list of observations for each input. */
export function jqSays(program, inputs) {
  const { stdout, stderr } = jq.raw(JSON.stringify(inputs), `map(${observed(program)})`, ['-c']);
  if (!stdout) throw new Error(`jq refused ${program}: ${stderr}`);
  return withoutNegativeZero(JSON.parse(stdout));
}

export function weSay(program, inputs) {
  const compiled = compileJq(observed(program));
  return withoutNegativeZero(inputs.map((input) => compiled.evaluate(input, scope)));
}

/** The sign of zero depends on whether jq still holds the number as a literal. */
function withoutNegativeZero(value) {
  return JSON.parse(JSON.stringify(value));
}

export function deepFreeze(value) {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}
