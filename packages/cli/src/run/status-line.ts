import type { InstanceView } from '#kernel';
import type { Engine } from '#runtime';
import { showStatus } from '../terminal.ts';
import { counted, describeWait } from '../wording.ts';
import type { Progress } from './progress.ts';

const refreshMs = 120;
const spinner = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';

/** On a terminal, keeps one line up to date with how the run stands, until `work` settles. A quick run shows none. */
export async function withStatusLine<Result>(
  engine: Engine,
  progress: Progress,
  work: Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work;
  let turns = 0;
  let showing = true;
  const timer = setInterval(async () => {
    const { instance } = progress.run;
    const view = instance === undefined ? undefined : await engine.instance(instance).catch(() => undefined);
    if (showing && view) showStatus(`${spinner[turns++ % spinner.length]} ${describe(view)}`);
  }, refreshMs);
  try {
    return await work;
  } finally {
    showing = false;
    clearInterval(timer);
    if (turns > 0) showStatus('');
  }
}

function describe({ workflow, status, seq, waitingOn: [wait] }: InstanceView): string {
  return `${workflow.name}, ${counted(seq, 'record')}: ${wait ? `waiting for ${describeWait(wait)}` : status}`;
}
