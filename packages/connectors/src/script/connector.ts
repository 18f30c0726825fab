import type { ScriptArguments } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { Connector } from '#runtime';
import { failure } from '../failure.ts';
import type { ProtocolOptions } from '../options.ts';
import { identityVariables, type Job, ProcessRunner } from '../process/runner.ts';
import { interpreters } from './interpreters.ts';

/** The compiler has checked the rest. */
function isScriptCall(value: Json): value is ScriptArguments {
  return isObject(value) && typeof value.code === 'string' && Object.hasOwn(interpreters, String(value.language));
}

export function open(options: ProtocolOptions): Connector {
  const runner = new ProcessRunner(options);
  return {
    async call(request, cancellation): Promise<Json> {
      const call = request.arguments;
      if (!isScriptCall(call)) throw failure('configuration', 'A script needs code in JavaScript or Python');
      const { language, code, variables = {}, background } = call;
      const interpreter = interpreters[language];
      const job: Job = {
        title: 'The script',
        command: interpreter.command,
        arguments: [...interpreter.arguments, ...(call.arguments ?? [])],
        environment: { ...identityVariables(request), ...call.environment },
        payload: JSON.stringify({ code, variables, isAwaited: !background }),
      };
      return runner.run(job, call, request, cancellation);
    },
    close: () => runner.close(),
  };
}
