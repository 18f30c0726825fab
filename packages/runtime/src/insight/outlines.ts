import {
  type CompileOptions,
  type DefinitionSource,
  type Diagnostic,
  loadDrawing,
  type Outline,
  pin,
  type ResourceLoader,
  type WorkflowReference,
} from '#dsl';
import type { Listing } from '../catalog.ts';
import { findListing } from '../engine/deployments.ts';
import { Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';

export interface Drawn extends Outline {
  readonly workflow: WorkflowReference;
  readonly digest: string;
  /** The definition as it was written, which the lines of the graph's nodes refer to. */
  readonly text: string;
}

export interface Checked extends Outline {
  readonly valid: boolean;
  readonly diagnostics: readonly Diagnostic[];
  readonly workflow?: WorkflowReference;
}

export type Selection = { namespace: string; name: string; version?: string; digest?: string };

const drawings = new WeakMap<Listing, Drawn>();

export async function check(
  given: DefinitionSource,
  load: ResourceLoader | undefined,
  options: CompileOptions,
): Promise<Checked> {
  const { program, diagnostics, source } = await pin(given, load, options);
  if (!program) return { valid: false, diagnostics, startsOn: [], events: [] };
  const { outlineOf } = await loadDrawing();
  return { valid: true, diagnostics, workflow: program.workflow, ...(await outlineOf(program, source)) };
}

export async function draw(services: Services, selection: Selection): Promise<Drawn> {
  const listing = await select(services, selection);
  const { program, source } = listing;
  const drawn = drawings.get(listing) ?? {
    workflow: program.workflow,
    digest: program.digest,
    text: source.text,
    ...(await (await loadDrawing()).outlineOf(program, source)),
  };
  drawings.set(listing, drawn);
  return drawn;
}

async function select(services: Services, { namespace, name, version, digest }: Selection): Promise<Listing> {
  if (digest === undefined) return findListing(services, namespace, name, version);
  await services.catalog.sync();
  const listing = services.catalog.listingOf(digest);
  const found = listing?.program.workflow;
  if (listing && found?.namespace === namespace && found.name === name) return listing;
  throw new Refusal('not-found', `the workflow ${namespace}/${name} has no definition with the digest ${digest}`);
}
