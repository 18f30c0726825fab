import {
  type CompileOptions,
  type DefinitionSource,
  formatDiagnostic,
  type Program,
  pin,
  type ResourceLoader,
} from '#dsl';
import { isoTime, scheduleKey } from '#kernel';
import type { Listing } from '../catalog.ts';
import type { Envelope } from '../ports/bus.ts';
import { Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';
import type { Deployed, Deployment } from './api.ts';

export function describeListing({ program, deployedAt }: Listing): Deployed {
  const { workflow, digest, language, title } = program;
  return { ...workflow, digest, language, title, deployedAt: isoTime(deployedAt) };
}

export async function deploy(
  services: Services,
  given: DefinitionSource,
  { replace, load, ...options }: CompileOptions & { replace: boolean; load?: ResourceLoader },
): Promise<Deployment> {
  const { catalog, clock } = services;
  const { program, diagnostics, source } = await pin(given, load, options);
  if (!program) {
    const errors = diagnostics.filter(({ severity }) => severity === 'error');
    const reason = errors.some(({ code }) => code === 'limit') ? 'too-large' : 'invalid';
    throw new Refusal(reason, errors.map(formatDiagnostic).join('\n'), { diagnostics });
  }
  const { namespace, name, version } = program.workflow;
  await catalog.sync();
  const before = catalog.find(namespace, name, version);
  const created = !before || (replace && before.digest !== program.digest);
  if (created)
    await catalog.add(program, {
      v: 1,
      digest: program.digest,
      deployedAt: clock.now(),
      replaces: replace || undefined,
      source,
    });

  // Of two workers that deploy one version at once, the store's order says which wins.
  const listing = catalog.listing(namespace, name, version);
  if (listing?.program.digest !== program.digest) {
    throw new Refusal(
      'conflict',
      `${namespace}/${name}@${version} is already deployed with other content; give this one a new version`,
    );
  }
  return { workflow: describeListing(listing), created, warnings: diagnostics };
}

export async function findListing(
  { catalog }: Services,
  namespace: string,
  name: string,
  version?: string,
): Promise<Listing> {
  const known = catalog.listing(namespace, name, version);
  if (known) return known;
  await catalog.sync();
  const listing = catalog.listing(namespace, name, version);
  if (listing) return listing;
  throw new Refusal(
    'not-found',
    `the workflow ${namespace}/${name}${version === undefined ? '' : `@${version}`} is not deployed`,
  );
}

/** Tells the schedules of these workflows which version is the newest. Telling one again changes nothing. */
export async function armSchedules({ backend, catalog }: Services, programs: readonly Program[]): Promise<void> {
  const envelopes = programs
    .filter(({ workflow }) => catalog.wasTimed(workflow))
    .map(({ workflow, digest }): Envelope => ({ to: scheduleKey(workflow), command: { type: 'arm', digest } }));
  if (envelopes.length > 0) await backend.bus.send(envelopes);
}
