import type { Program } from '#dsl';
import type { World } from './entity.ts';

/** The runtime loads a program before it lets an entity that needs it decide. */
export function programOf(world: World, digest: string): Program {
  const program = world.programs.byDigest(digest);
  if (!program) throw new Error(`the definition ${digest} is not among those deployed, or no longer compiles`);
  return program;
}
