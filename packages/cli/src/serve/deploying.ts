import { formatDiagnostic } from '#dsl';
import { type Engine, type Logger, messageOf, pause, Refusal } from '#runtime';
import { shadowingOf } from '#server';
import type { Config } from '../config/model.ts';
import { Failure } from '../failure.ts';
import { type Definition, loadDefinitions } from '../files/definitions.ts';
import { type Candidate, findCandidates, isDefinition } from '../files/search.ts';
import { workflowName } from '../wording.ts';

const lookEveryMs = 300;

export async function deployAll(
  engine: Engine,
  definitions: readonly Definition[],
  replace: boolean,
  logger: Logger,
): Promise<void> {
  for (const { source, warnings } of definitions) {
    const { file } = source;
    const { workflow, created } = await engine.deploy(source, { replace }).catch((error) => {
      if (!(error instanceof Refusal && error.reason === 'conflict')) throw error;
      throw new Failure('invalid', `${file}: ${error.message}, or serve with --watch to replace it`);
    });
    for (const warning of [...warnings, ...shadowingOf(workflow, file)])
      logger.warn({ file }, formatDiagnostic(warning));
    logger.info({ file }, `${workflowName(workflow)} ${created ? 'is deployed' : 'was deployed already'}`);
  }
}

/**
 * Deploys each file that differs from `deployed`, until the signal aborts. It polls, since change notifications miss
 * mounted volumes, swapped links and editors that save by renaming.
 */
export async function watchDefinitions(
  engine: Engine,
  config: Config,
  paths: readonly string[],
  deployed: readonly Candidate[],
  logger: Logger,
  signal: AbortSignal,
): Promise<void> {
  const stamps = new Map(deployed.map(({ file, stamp }) => [file, stamp]));
  while (!signal.aborted) {
    for (const candidate of paths.flatMap(presentCandidates)) {
      const { file, stamp } = candidate;
      if (stamps.get(file) === stamp) continue;
      try {
        const files = isDefinition(candidate) ? [file] : [];
        await deployAll(engine, await loadDefinitions(files, config), true, logger);
      } catch (error) {
        logger.error({ file }, `The change is not deployed.\n${messageOf(error)}`);
        if (error instanceof Refusal && error.reason === 'unavailable') continue;
      }
      stamps.set(file, stamp);
    }
    await pause(lookEveryMs, signal);
  }
}

/** A path may be missing for a moment, while an editor or a checkout replaces it. */
function presentCandidates(path: string): Candidate[] {
  try {
    return findCandidates([path]);
  } catch {
    return [];
  }
}
