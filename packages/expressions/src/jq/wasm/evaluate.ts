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

const tooMuchOutput = 113;

/** A program that reads `[input, ...variables]`, and prints a line for each output of `source` and for its error. */
function wrap(source: string, names: readonly string[], now: number, bytes: number): string {
  const bindings = names.map((name, position) => `.[${position + 1}] as $${name} |`).join(' ');
  const lines = `try ((${source}\n\n) | {output: .}) catch {error: .} | tojson`;
  const print = `if . > ${Math.min(bytes, Number.MAX_VALUE)} then "" | halt_error(${tooMuchOutput}) else $line end`;
  const metered = `foreach (${lines}) as $line (0; . + ($line | utf8bytelength); ${print})`;
  return `def now: ${now} / 1000; ${isolation} ${bindings} .[0] | ${metered}`;
}

/** Runs a whole program on jq-wasm, under the running meter. `values` are those of the variables in `names`. */
export function evaluateOnWasm(source: string, input: Json, names: readonly string[], values: readonly Json[]): Json[] {
  const { now, limits } = meter.scope;
  const request = {
    program: wrap(source, names, now, limits.expressionBytes),
    input: toJsonText([input, ...values]),
    bytes: limits.expressionBytes,
  };
  const reply = callJq(request, remainingMs(meter));
  if (!reply) throw timeLimit(limits);
  if (reply.kind === 'crashed') {
    if (/call stack|out of bounds/.test(reply.message)) throw nestingLimit();
    throw new ExpressionError(`jq failed: ${reply.message}`);
  }
  if (reply.kind !== 'finished' || reply.exitCode === tooMuchOutput) throw memoryLimit(limits);
  if (reply.exitCode !== 0 || reply.stderr) {
    const message = reply.stderr.replace(/^jq: error: | at <top-level>.*/gs, '');
    throw new ExpressionError(message || `the expression halted with status ${reply.exitCode}`);
  }
  // The clock starts again for reading the outputs, since starting the thread may have used up the time.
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
