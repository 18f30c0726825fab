import { ExpressionError } from '../../errors.ts';
import type { Json } from '../../json.ts';
import { memoryLimit, meter, nestingLimit, remainingMs, timeLimit } from '../meter.ts';
import { raise } from '../signals.ts';
import { checkValue } from '../values/result.ts';
import { toJsonText } from '../values/text.ts';
import { callJq } from './thread.ts';

/** Shadows the builtins that would reach outside the program. It is one line, so that `$__loc__` stays right. */
const isolation = [
  'def env: {};',
  'def debug: .;',
  'def debug(message): (message | empty), .;',
  'def stderr: .;',
  'def input: error("No more inputs");',
  'def inputs: empty;',
  'def input_filename: null;',
  '{} as $ENV |',
].join(' ');

/** Runs a whole program on jq-wasm, under the running meter. `values` are those of the variables in `names`. */
export function evaluateOnWasm(source: string, input: Json, names: readonly string[], values: readonly Json[]): Json[] {
  const { now, limits } = meter.scope;
  const bindings = names.map((name, position) => `.[${position + 1}] as $${name} |`).join(' ');
  const body = `try ((${source}\n\n) | {output: .}) catch {error: .}`;
  const program = `def now: ${now} / 1000; ${isolation} ${bindings} .[0] | ${body}`;
  const request = { program, input: toJsonText([input, ...values]), bytes: limits.expressionBytes };
  const reply = callJq(request, remainingMs(meter));
  if (!reply) throw timeLimit(limits);
  if (reply.kind === 'crashed') {
    if (/call stack|out of bounds/.test(reply.message)) throw nestingLimit();
    throw new ExpressionError(`jq failed: ${reply.message}`);
  }
  if (reply.kind !== 'finished' || reply.stderr.includes('cannot allocate memory')) throw memoryLimit(limits);
  if (reply.stderr) throw new ExpressionError(reply.stderr.replace(/^jq: error: | at <top-level>.*/gs, ''));
  meter.readings = undefined;
  return reply.stdout ? reply.stdout.split('\n').map(readOutput) : [];
}

function readOutput(line: string): Json {
  let message: { output: Json } | { error: Json };
  try {
    message = JSON.parse(line);
  } catch {
    // Past its own depth limit, jq prints a placeholder that is not JSON.
    throw nestingLimit();
  }
  return 'output' in message ? checkValue(message.output) : raise(message.error);
}
