import {
  type CompileOptions,
  compareVersions,
  compile,
  type DefinitionSource,
  formatDiagnostic,
  type Program,
  type WorkflowReference,
} from '#dsl';
import type { Programs } from '#kernel';
import { coalesced } from './patience.ts';
import { type DefinitionStore, type StoredDefinition, storedDefinitionModel } from './ports/definitions.ts';
import type { Logger } from './ports/logger.ts';
import { laterFormat, messageOf } from './refusal.ts';

export interface Listing {
  readonly program: Program;
  readonly source: DefinitionSource;
  readonly deployedAt: number;
}

/** What was accepted once must load for ever: whatever the limits are now, and whichever functions this process has. */
const lenient: CompileOptions = {
  hasFunction: () => true,
  limits: { documentBytes: Number.MAX_SAFE_INTEGER, documentDepth: 1000 },
};

/** The deployed definitions, compiled. */
export class Catalog implements Programs {
  /** In the order in which they were taken in. The replaced ones too, since instances may still run them. */
  readonly all: Program[] = [];
  /** Takes in all that any worker had deployed before the call. */
  readonly sync = coalesced(async () => {
    for (const text of await this.store.readNew()) this.take(text);
  });

  private readonly store: DefinitionStore;
  private readonly logger: Logger;
  private readonly programs = new Map<string, Program>();
  private readonly taken = new Map<string, Listing>();
  /** By `namespace/name`, newest version first. */
  private readonly versions = new Map<string, Listing[]>();
  private readonly timed = new Set<string>();

  constructor(store: DefinitionStore, logger: Logger) {
    this.store = store;
    this.logger = logger;
  }

  byDigest(digest: string): Program | undefined {
    return this.programs.get(digest);
  }

  find(namespace: string, name: string, version?: string): Program | undefined {
    return this.listing(namespace, name, version)?.program;
  }

  listing(namespace: string, name: string, version?: string): Listing | undefined {
    const listings = this.versions.get(`${namespace}/${name}`);
    return version === undefined
      ? listings?.[0]
      : listings?.find(({ program }) => program.workflow.version === version);
  }

  listingOf(digest: string): Listing | undefined {
    return this.taken.get(digest);
  }

  listings(): Listing[] {
    return [...this.versions].sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, listings]) => listings);
  }

  /** Whether the clock starts any version of this workflow, or did. */
  wasTimed({ namespace, name }: WorkflowReference): boolean {
    return this.timed.has(`${namespace}/${name}`);
  }

  newest(): Program[] {
    return [...this.versions.values()].flatMap((listings) => listings[0]?.program ?? []);
  }

  async add(program: Program, definition: StoredDefinition): Promise<void> {
    await this.store.append(program.digest, JSON.stringify(definition));
    if (!this.programs.has(program.digest)) this.programs.set(program.digest, program);
    await this.sync();
  }

  /** A definition that cannot be read is left out, and stops no other. */
  private take(text: string): void {
    try {
      const stored = JSON.parse(text);
      const known = storedDefinitionModel.shape.v.value;
      if (stored.v > known) throw laterFormat('it', stored.v, known);
      const { digest, source, deployedAt, replaces } = storedDefinitionModel.parse(stored);
      const program = this.programs.get(digest) ?? recompile(source, digest);
      this.programs.set(digest, program);
      const listing = { program, source, deployedAt };
      if (!this.taken.has(digest)) this.all.push(program);
      this.taken.set(digest, listing);
      this.list(listing, replaces ?? false);
    } catch (error) {
      const definition = text.slice(0, 120);
      this.logger.error({ definition }, `a stored definition was set aside: ${messageOf(error)}`);
    }
  }

  private list(listing: Listing, replaces: boolean): void {
    const { namespace, name, version } = listing.program.workflow;
    if (isTimed(listing.program)) this.timed.add(`${namespace}/${name}`);
    if (!replaces && this.listing(namespace, name, version)) return;
    const others = this.versions
      .get(`${namespace}/${name}`)
      ?.filter(({ program }) => program.workflow.version !== version);
    const listings = [listing, ...(others ?? [])];
    listings.sort((a, b) => compareVersions(b.program.workflow.version, a.program.workflow.version));
    this.versions.set(`${namespace}/${name}`, listings);
  }
}

function isTimed({ schedule }: Program): boolean {
  return schedule?.cron !== undefined || schedule?.every !== undefined || schedule?.after !== undefined;
}

function recompile(source: DefinitionSource, digest: string): Program {
  const { program, diagnostics } = compile(source, lenient);
  if (!program) throw new Error(diagnostics.map(formatDiagnostic).join('\n'));
  return program.digest === digest ? program : { ...program, digest };
}
