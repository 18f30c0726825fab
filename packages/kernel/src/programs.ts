import { ProblemError, type Program, type SubflowTask, standardProblem } from '#dsl';
import type { World } from './entity.ts';

/** The runtime loads a program before it lets an entity that needs it decide. */
export function programOf(world: World, digest: string): Program {
  const program = world.programs.byDigest(digest);
  if (!program) throw new Error(`the definition ${digest} is not among those deployed, or no longer compiles`);
  return program;
}

/** The program that a task names. If there is none, that faults the task. */
export function deployedProgram(world: World, { namespace, name, version }: SubflowTask['workflow']): Program {
  const program = world.programs.find(namespace, name, version);
  if (program) return program;
  const wanted = `${namespace}/${name}${version === undefined ? '' : `@${version}`}`;
  throw new ProblemError(standardProblem('configuration', `the workflow ${wanted} is not deployed`));
}
