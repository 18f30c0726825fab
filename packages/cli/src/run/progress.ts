import { randomUUID } from 'node:crypto';
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { parseData } from '#dsl';
import { Failure } from '../failure.ts';
import { readText } from '../files/text.ts';

const runModel = z.object({
  /** `namespace/name`. */
  workflow: z.string(),
  /** Its start and its events derive their identities from this, so that repeating one after a crash is harmless. */
  key: z.string(),
  begunAt: z.number(),
  instance: z.string().optional(),
  /** The fingerprints of the events that were sent. */
  sent: z.array(z.string()),
});

const fileModel = z.object({
  v: z.literal(1),
  /** How far skipping has put the folder's clock forward. Its time never runs back. */
  leadMs: z.number(),
  unfinished: z.array(runModel),
});

type Run = z.infer<typeof runModel>;

/** What `run` has done that the journal does not say. With a data folder it is kept there, for the next command. */
export class Progress {
  readonly resumed: boolean;
  run: Run;
  leadMs: number;
  private readonly file: string | undefined;
  private readonly others: Run[];

  constructor(folder: string | undefined, workflow: string) {
    this.file = folder === undefined ? undefined : join(folder, 'runs.json');
    const { leadMs, unfinished } = load(this.file);
    const earlier = unfinished.find((run) => run.workflow === workflow);
    this.leadMs = leadMs;
    this.others = unfinished.filter((run) => run !== earlier);
    this.resumed = earlier !== undefined;
    this.run = earlier ?? { workflow, key: randomUUID(), begunAt: Date.now() + leadMs, sent: [] };
  }

  note(change: Partial<Run> = {}): void {
    this.run = { ...this.run, ...change };
    this.save([...this.others, this.run]);
  }

  /** The next command begins a new run. */
  finish(): void {
    this.save(this.others);
  }

  private save(unfinished: Run[]): void {
    if (this.file === undefined) return;
    writeFileSync(`${this.file}.new`, JSON.stringify({ v: 1, leadMs: this.leadMs, unfinished }), { flush: true });
    renameSync(`${this.file}.new`, this.file);
  }
}

function load(file: string | undefined): z.infer<typeof fileModel> {
  if (file === undefined || !existsSync(file)) return { v: 1, leadMs: 0, unfinished: [] };
  const { data } = fileModel.safeParse(parseData(readText(file), { file }));
  if (data) return data;
  throw new Failure('failed', `${file} is damaged, or is from a later release. Remove it to begin a new run`);
}
