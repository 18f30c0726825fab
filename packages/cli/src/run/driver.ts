import type { Program } from '#dsl';
import type { Json } from '#expressions';
import { type InstanceView, isFinal, type Wait } from '#kernel';
import { type Engine, pause, Refusal, type SkippingClock } from '#runtime';
import { Failure } from '../failure.ts';
import { tell } from '../terminal.ts';
import { counted, describeWait } from '../wording.ts';
import type { PlannedEvent } from './events.ts';
import type { Progress } from './progress.ts';

export interface Plan {
  readonly program: Program;
  readonly input: Json | undefined;
  readonly events: readonly PlannedEvent[];
  readonly skipTime: boolean;
  readonly maxSkips: number;
}

/** A timer that is due within this time is worth waiting for, whatever else the run waits for. */
const soonMs = 60_000;
/** A shorter wait passes without a word. */
const noticeableMs = 2000;
const endOfTime = Date.UTC(9999, 0);

/** Takes one instance to its end. Whenever it can go no further, it gets an event, or time passes. */
export class Driver {
  private readonly engine: Engine;
  private readonly clock: SkippingClock;
  private readonly progress: Progress;
  private readonly plan: Plan;
  private readonly unsent: PlannedEvent[];
  private readonly sentTypes = new Set<string>();
  private skips = 0;
  private announced: number | undefined;

  constructor(engine: Engine, clock: SkippingClock, progress: Progress, plan: Plan) {
    this.engine = engine;
    this.clock = clock;
    this.progress = progress;
    this.plan = plan;
    this.unsent = plan.events.filter(({ fingerprint }) => !progress.run.sent.includes(fingerprint));
  }

  /** Gives the instance once it has ended. Throws a `Failure` if it is left waiting. */
  async drive(): Promise<InstanceView> {
    const { instance } = this.progress.run;
    if (instance !== undefined) tell(`Resuming the run ${instance}, with the definition and input that it began with.`);
    const repeated = this.plan.events.length - this.unsent.length;
    if (repeated > 0) tell(`Leaving out ${counted(repeated, 'event')} that this run was sent before.`);
    const id = instance ?? (await this.begin());
    this.progress.note({ instance: id });

    for (;;) {
      await this.engine.settled();
      const due = await this.engine.nextAlarm();
      const view = await this.read(id);
      if (isFinal(view.status)) {
        if (this.unsent.length > 0) tell(`warning: the run ended with ${counted(this.unsent.length, 'event')} unsent`);
        return view;
      }
      if (view.status === 'suspended') throw new Failure('waiting', `The run ${id} is suspended.`);
      await this.advance(await this.waitsOf(view), due);
    }
  }

  private async begin(): Promise<string> {
    const { program, input } = this.plan;
    const { namespace, name, version } = program.workflow;
    this.progress.note();
    if (input === undefined && program.schedule?.on) return this.beginByEvents();
    const options = { version, idempotencyKey: this.progress.run.key };
    return (await this.engine.start(namespace, name, input === undefined ? {} : input, options)).id;
  }

  private async beginByEvents(): Promise<string> {
    const { workflow, begunAt } = this.progress.run;
    do {
      await this.engine.settled();
      const { items } = await this.engine.instances({ workflow, limit: 100 });
      const started = items.findLast(({ parent, startedAt }) => !parent && Date.parse(startedAt) >= begunAt);
      if (started) return started.id;
    } while (await this.sendNext());

    const { need, filters = [] } = this.plan.program.schedule?.on ?? {};
    const types = filters.flatMap(({ type }) => type ?? []).join(need === 'all' ? ' and ' : ' or ');
    const hint =
      this.plan.events.length > 0
        ? "Check each --event against 'schedule.on'. One with the source and id of an earlier event is a duplicate."
        : 'Give them with --event, or start it directly with --input.';
    throw new Failure(
      'waiting',
      `Nothing started ${workflow}: it waits for events${types && ` of type ${types}`}.\n${hint}`,
    );
  }

  private async read(id: string): Promise<InstanceView> {
    try {
      return await this.engine.instance(id);
    } catch (error) {
      if (!(error instanceof Refusal && error.reason === 'not-found')) throw error;
      this.progress.finish();
      throw new Failure('failed', `The run ${id} is no longer kept. The same command now begins a new one.`);
    }
  }

  /** With those of the subflows that it awaits, in their place. */
  private async waitsOf(view: InstanceView): Promise<Wait[]> {
    const waits = view.waitingOn.map(async (wait) => {
      if (wait.kind !== 'subflow') return [wait];
      const subflow = await this.engine.instance(wait.instance);
      const inner = await this.waitsOf(subflow);
      return inner.map((each) => ({ ...each, task: `${each.task} in ${subflow.workflow.name}` }));
    });
    return (await Promise.all(waits)).flat();
  }

  private async advance(waits: readonly Wait[], due: number | undefined): Promise<void> {
    const { skipTime } = this.plan;
    const listening = waits.some(({ kind }) => kind === 'event' || kind === 'conversation' || kind === 'user-task');
    const soon = due !== undefined && due - this.clock.now() <= soonMs;
    const goesOnByItself = soon && !listening && !skipTime;
    if (!goesOnByItself && (await this.sendNext())) return;

    const needsPerson = waits.some(({ kind }) => kind === 'user-task') && (due === undefined || !(soon || skipTime));
    if (needsPerson)
      throw this.leftWaiting(waits, "People work on tasks through 'millrace serve' and 'millrace tasks'.");
    if (due === undefined) throw this.leftWaiting(waits, 'Give it an event with --event.');
    if (skipTime) return this.skipTo(due, waits);
    if (listening && !soon)
      throw this.leftWaiting(waits, 'Give it an event with --event, or reach the timer with --skip-time.');
    const left = due - this.clock.now();
    if (left >= noticeableMs && this.announced !== due) {
      tell(`Waiting until ${new Date(due).toISOString()}. With --skip-time this would take no time.`);
    }
    this.announced = due;
    await pause(Math.max(1, Math.min(left, soonMs)));
  }

  private async sendNext(): Promise<boolean> {
    const event = this.unsent.shift();
    if (!event) return false;
    const { key, instance, sent } = this.progress.run;
    const completed = event.complete(key, instance);
    await this.engine.send([completed]);
    this.sentTypes.add(completed.type);
    this.progress.note({ sent: [...sent, event.fingerprint] });
    return true;
  }

  private skipTo(due: number, waits: readonly Wait[]): void {
    if (this.skips >= this.plan.maxSkips || due > endOfTime) {
      const now = new Date(this.clock.now()).toISOString();
      const hint = `It may never end: --skip-time stopped at ${now}, after ${counted(this.skips, 'jump')} (--max-skips).`;
      throw this.leftWaiting(waits, hint);
    }
    this.skips++;
    this.clock.skipTo(due);
    this.progress.leadMs = this.clock.now() - Date.now();
    this.progress.note();
  }

  private leftWaiting(waits: readonly Wait[], hint: string): Failure {
    const lines = waits.map((wait) => `  ${describeWait(wait)}`);
    const sent = this.sentTypes.size > 0 ? `It was sent events of type ${[...this.sentTypes].join(', ')}. ` : '';
    return new Failure('waiting', ['The run is left waiting for', ...lines, sent + hint].join('\n'));
  }
}
