import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { ContainerArguments } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { CallRequest } from '#kernel';
import { type Connector, messageOf } from '#runtime';
import { failure } from '../failure.ts';
import { longestTimeoutMs, type ProtocolOptions } from '../options.ts';
import { checkRunAllowed, launch } from '../process/launcher.ts';
import { identityVariables, type Job, ProcessRunner } from '../process/runner.ts';
import { shellEnvironment } from '../shell/command.ts';
import { clientVariable, runArguments, steersClient } from './command-line.ts';

/** The compiler has checked the rest. */
function isContainerCall(value: Json): value is ContainerArguments {
  return isObject(value) && typeof value.image === 'string';
}

function findClient(): string {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const client = ['docker', 'podman'].flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!client) throw failure('configuration', 'Running a container needs docker or podman on the PATH');
  return client;
}

function variablesWhere(from: NodeJS.ProcessEnv, holds: (name: string) => boolean): Record<string, string> {
  return Object.fromEntries(Object.entries(from).flatMap(([name, value = '']) => (holds(name) ? [[name, value]] : [])));
}

/** The name that the specification recommends. */
function defaultName({ workflow, names }: CallRequest): string {
  return `${workflow.name}-${randomUUID()}.${workflow.namespace}-${names[0]}`.replace(/[^\w.-]/g, '_');
}

export function open(options: ProtocolOptions): Connector {
  const runner = new ProcessRunner(options);
  const clientEnvironment = (): Record<string, string> =>
    variablesWhere(process.env, (name) => clientVariable.test(name));

  /** A container that is gone already is no failure, so the exit code is not looked at. */
  async function tell(command: string, ...words: string[]): Promise<void> {
    try {
      const { child, exited, kill } = await launch(
        { command, arguments: words, environment: clientEnvironment() },
        options,
      );
      const timer = setTimeout(kill, options.callTimeoutMs);
      child.stdout.resume();
      child.stderr.resume();
      await exited;
      clearTimeout(timer);
    } catch (error) {
      options.logger.warn({ cause: messageOf(error) }, 'A container could not be stopped or removed');
    }
  }

  return {
    async call(request, cancellation): Promise<Json> {
      const call = request.arguments;
      if (!isContainerCall(call)) throw failure('configuration', 'A container needs an image');
      checkRunAllowed(options);
      const command = findClient();
      const { name = defaultName(request), cleanup, cleanupAfterMs = 0 } = call;
      const environment = { ...identityVariables(request), ...shellEnvironment(call) };
      const job: Job = {
        title: `The container '${name}'`,
        command,
        arguments: runArguments(call, name, environment),
        environment: { ...variablesWhere(environment, (key) => !steersClient(key)), ...clientEnvironment() },
        async afterwards(wasKilled): Promise<void> {
          // The container is the engine's child, not the client's, and does not die with it.
          if (wasKilled) await tell(command, 'kill', '--', name);
          if (cleanup !== 'eventually') return;
          setTimeout(() => tell(command, 'rm', '--', name), Math.min(cleanupAfterMs, longestTimeoutMs)).unref();
        },
      };
      return runner.run(job, call, request, cancellation);
    },
    close: () => runner.close(),
  };
}
