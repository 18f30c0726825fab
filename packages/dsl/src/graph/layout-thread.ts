import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { ElkNode } from 'elkjs';

const script = `
  const { parentPort, workerData } = require('node:worker_threads');
  const elk = new (require(workerData))();
  parentPort.on('message', async (graph) => parentPort.postMessage(await elk.layout(graph)));`;

const patienceMs = 20_000;
const idleMs = 60_000;

let thread: Worker | undefined;
let idling: NodeJS.Timeout | undefined;
let queue: Promise<unknown> = Promise.resolve();

/** Runs ELK on a thread of its own, one graph at a time. It can take seconds, which no partition could wait. */
export function runElk(graph: ElkNode): Promise<ElkNode> {
  const result = queue.then(() => ask(graph));
  queue = result.catch(stop);
  return result;
}

async function ask(graph: ElkNode): Promise<ElkNode> {
  clearTimeout(idling);
  const workerData = createRequire(import.meta.url).resolve('elkjs/lib/elk.bundled.js');
  thread ??= new Worker(script, { eval: true, workerData, execArgv: [] });
  thread.ref();
  thread.postMessage(graph);
  const signal = AbortSignal.timeout(patienceMs);
  const [placed] = await once(thread, 'message', { signal }).catch((cause: unknown) => {
    throw signal.aborted ? new Error(`it took more than ${patienceMs / 1000} s`) : cause;
  });
  thread.unref();
  idling = setTimeout(stop, idleMs).unref();
  return placed;
}

function stop(): void {
  void thread?.terminate();
  thread = undefined;
}
