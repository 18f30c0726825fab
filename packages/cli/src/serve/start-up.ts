import { type Backend, backoffMs, type Engine, type Logger, pause, Refusal } from '#runtime';
import type { Config } from '../config/model.ts';
import type { Definition } from '../files/definitions.ts';
import { wireEngine } from '../wiring.ts';
import { deployAll } from './deploying.ts';

export interface StartUp {
  /** Nothing is opened before this, so that a worker that cannot listen never takes a partition. */
  begin(): void;
  /** The engine, with the definitions deployed. It keeps trying for as long as its back end is away. */
  readonly opening: Promise<Engine>;
  hindrances(): string[];
}

export function prepareStartUp(config: Config, definitions: readonly Definition[], logger: Logger): StartUp {
  let backend: Backend | undefined;
  let trouble = 'the engine is starting';
  let begin = (): void => undefined;

  async function persist<Result>(attempt: () => Promise<Result>): Promise<Result> {
    for (let failures = 1; ; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof Refusal && error.reason === 'unavailable')) throw error;
        if (error.message !== trouble) logger.warn({}, `Not ready, and still trying: ${error.message}`);
        trouble = error.message;
        await pause(backoffMs(failures));
      }
    }
  }

  async function open(): Promise<Engine> {
    const onBackend = (opened: Backend): void => {
      backend = opened;
    };
    const engine = await persist(() =>
      wireEngine(config, { logger, logsInstances: true, sinkOverrides: process.env.K_CE_OVERRIDES, onBackend }),
    );
    try {
      await persist(() => deployAll(engine, definitions, config.watch ?? false, logger));
      return engine;
    } catch (error) {
      await engine.close(0);
      throw error;
    }
  }

  const begun = new Promise<void>((resolve) => {
    begin = resolve;
  });
  return { begin, opening: begun.then(open), hindrances: () => [trouble, ...(backend?.hindrances() ?? [])] };
}
