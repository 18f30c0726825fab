import type { DefinitionSource } from '#dsl';
import type { EngineOptions } from '../engine/api.ts';
import type { Partitions } from '../engine/partitions.ts';
import type { Services } from '../services.ts';
import { type Count, counts } from './counts.ts';
import { type EventReport, recentEvents } from './event-reports.ts';
import { type Checked, check, type Drawn, draw, type Selection } from './outlines.ts';
import { type Survey, survey } from './survey.ts';

export type { Checked, Count, Drawn, EventReport, Survey };

/** What the engine tells people who look into it. None of it changes anything. */
export interface Insight {
  /** Compiles a definition as a deployment would. */
  check(source: DefinitionSource): Promise<Checked>;
  /** A digest also finds a definition that was replaced, and that instances may still run. */
  draw(selection: Selection): Promise<Drawn>;
  counts(): Promise<Count[]>;
  recentEvents(): Promise<EventReport[]>;
  survey(): Promise<Survey>;
}

export function insightOf(services: Services, partitions: Partitions, { load, hasFunction }: EngineOptions): Insight {
  return {
    check: (source) => check(source, load, { hasFunction, limits: services.settings.limits }),
    draw: (selection) => draw(services, selection),
    counts: () => partitions.projected().then(() => counts(services)),
    recentEvents: () => recentEvents(services),
    survey: () => survey(services, partitions),
  };
}
