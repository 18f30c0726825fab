import { ProblemError, standardProblem } from '#dsl';
import {
  type CallRequest,
  type InstanceState,
  instanceKey,
  type Message,
  type Outcome,
  prepareCall,
  type World,
} from '#kernel';
import type { Cancellation, Connector } from '../ports/connector.ts';
import { messageOf } from '../refusal.ts';

class CallInFlight implements Cancellation {
  cancelled = false;
  private listeners: (() => void)[] = [];
  private controller: AbortController | undefined;

  get signal(): AbortSignal {
    if (!this.controller) {
      const controller = new AbortController();
      this.controller = controller;
      this.onCancel(() => controller.abort());
    }
    return this.controller.signal;
  }

  onCancel(listener: () => void): void {
    if (this.cancelled) listener();
    else this.listeners.push(listener);
  }

  cancel(): void {
    this.cancelled = true;
    for (const listener of this.listeners.splice(0)) listener();
  }
}

/** The calls of one partition that are under way. Each answer goes back into the partition as a command. */
export class Calls {
  private readonly connector: Connector;
  private readonly answer: (message: Message) => void;
  private readonly inFlight = new Map<string, CallInFlight>();
  private readonly standing = new Set<string>();
  private whenNone: (() => void)[] = [];

  constructor(connector: Connector, answer: (message: Message) => void) {
    this.connector = connector;
    this.answer = answer;
  }

  get count(): number {
    return this.inFlight.size;
  }

  /** Those that will end by themselves. */
  get working(): number {
    return this.inFlight.size - this.standing.size;
  }

  /** Makes a committed call, once `ready` resolves. */
  make(state: InstanceState, frame: number, world: World, ready?: Promise<void>): void {
    const name = `${state.id}/${frame}`;
    const prepared = this.inFlight.has(name) ? undefined : prepareCall(state, frame, world);
    if (!prepared) return;
    const to = instanceKey(state.id);
    if ('error' in prepared) {
      this.answer({
        to,
        command: { type: 'answer', frame, from: prepared.identity, outcome: { error: prepared.error } },
      });
      return;
    }
    const call = new CallInFlight();
    this.inFlight.set(name, call);
    if (prepared.request.standing) this.standing.add(name);
    void this.outcomeOf(prepared.request, call, ready).then((outcome) => {
      if (!outcome || call.cancelled) return;
      this.answer({ to, command: { type: 'answer', frame, from: prepared.request.identity, outcome } });
      this.remove(name);
    });
  }

  abandon(instance: string, frame: number): void {
    const name = `${instance}/${frame}`;
    this.inFlight.get(name)?.cancel();
    this.remove(name);
  }

  /** Whoever opens the partition next makes them again. */
  abandonAll(which: 'all' | 'standing' = 'all'): void {
    for (const name of which === 'all' ? this.inFlight.keys() : this.standing) {
      this.inFlight.get(name)?.cancel();
      this.remove(name);
    }
  }

  async finished(): Promise<void> {
    if (this.count > 0) await new Promise<void>((resolve) => this.whenNone.push(resolve));
  }

  private async outcomeOf(
    request: CallRequest,
    call: CallInFlight,
    ready?: Promise<void>,
  ): Promise<Outcome | undefined> {
    if (ready) await ready;
    if (call.cancelled) return undefined;
    try {
      return { output: await this.connector.call(request, call) };
    } catch (error) {
      return { error: error instanceof ProblemError ? error.problem : standardProblem('runtime', messageOf(error)) };
    }
  }

  private remove(name: string): void {
    this.inFlight.delete(name);
    this.standing.delete(name);
    if (this.inFlight.size === 0 && this.whenNone.length > 0) for (const resolve of this.whenNone.splice(0)) resolve();
  }
}
