import type { ContainerArguments } from '#dsl';
import { shellArguments } from '../shell/command.ts';

/** The variables by which docker or podman finds its engine and its credentials. The container does not see them. */
export const clientVariable = /^(?:PATH|HOME|XDG_\w+|DOCKER_\w+|CONTAINERS?_\w+)$/;

/**
 * The arguments of `docker run` or `podman run`. A variable is only named here, and takes its value from the client's
 * environment, since a command line is open to every user of the machine. One that would steer the client is not.
 */
export function runArguments(call: ContainerArguments, name: string, environment: Record<string, string>): string[] {
  const { image, command, ports = {}, volumes = {}, pullPolicy = 'ifNotPresent' } = call;
  const pairs = (flag: string, mapping: Record<string, string>): string[] =>
    Object.entries(mapping).map(([host, container]) => `--${flag}=${host}:${container}`);
  return [
    'run',
    `--name=${name}`,
    `--pull=${pullPolicy === 'ifNotPresent' ? 'missing' : pullPolicy}`,
    ...(call.cleanup === 'always' ? ['--rm'] : []),
    ...(call.stdin === undefined ? [] : ['--interactive']),
    ...Object.entries(environment).map(([key, value]) =>
      steersClient(key) ? `--env=${key}=${value}` : `--env=${key}`,
    ),
    ...pairs('publish', ports),
    ...pairs('volume', volumes),
    ...(command === undefined ? [] : ['--entrypoint=/bin/sh']),
    '--',
    image,
    ...(command === undefined ? (call.arguments ?? []) : shellArguments(command, call)),
  ];
}

export function steersClient(variable: string): boolean {
  return clientVariable.test(variable) || /^(?:DY)?LD_|_PROXY$/i.test(variable);
}
