import type { ShellArguments } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { Connector } from '#runtime';
import { failure } from '../failure.ts';
import type { ProtocolOptions } from '../options.ts';
import { identityVariables, ProcessRunner } from '../process/runner.ts';
import { shellArguments, shellEnvironment } from './command.ts';

/** The compiler has checked the rest. */
function isShellCall(value: Json): value is ShellArguments {
  return isObject(value) && typeof value.command === 'string';
}

export function open(options: ProtocolOptions): Connector {
  const runner = new ProcessRunner(options);
  return {
    async call(request, cancellation): Promise<Json> {
      const call = request.arguments;
      if (!isShellCall(call)) throw failure('configuration', 'A shell process needs a command');
      const environment = { ...identityVariables(request), ...shellEnvironment(call) };
      const job = {
        title: 'The command',
        command: '/bin/sh',
        arguments: shellArguments(call.command, call),
        environment,
      };
      return runner.run(job, call, request, cancellation);
    },
    close: () => runner.close(),
  };
}
