import { type Engine, Refusal, type Settings, Tally, within } from '#runtime';

/** A request that comes just before the engine is ready waits this long for it. */
const patienceMs = 3000;

/** Stands in for an engine that is still opening, so that the port can open first and `/readyz` can say why. */
export function startingEngine(opening: Promise<Engine>, settings: Settings, hindrances: () => string[]): Engine {
  let open: Engine | undefined;
  const settled = opening.then(
    (engine) => {
      open = engine;
    },
    () => undefined,
  );

  async function opened(): Promise<Engine> {
    await within(patienceMs, settled);
    if (!open) throw new Refusal('unavailable', hindrances().join('\n'));
    return open;
  }

  const use = <Result>(work: (engine: Engine) => Promise<Result>): Promise<Result> =>
    open ? work(open) : opened().then(work);

  return {
    settings,
    hindrances: () => open?.hindrances() ?? hindrances(),
    impairments: () => open?.impairments() ?? [],
    measurements: () => open?.measurements() ?? { tally: new Tally(), partitions: [] },
    deploy: (...args) => use((engine) => engine.deploy(...args)),
    workflows: () => use((engine) => engine.workflows()),
    definition: (...args) => use((engine) => engine.definition(...args)),
    start: (...args) => use((engine) => engine.start(...args)),
    instance: (...args) => use((engine) => engine.instance(...args)),
    instances: (...args) => use((engine) => engine.instances(...args)),
    history: (...args) => use((engine) => engine.history(...args)),
    stateAt: (...args) => use((engine) => engine.stateAt(...args)),
    control: (...args) => use((engine) => engine.control(...args)),
    data: (...args) => use((engine) => engine.data(...args)),
    amend: (...args) => use((engine) => engine.amend(...args)),
    userTasks: (...args) => use((engine) => engine.userTasks(...args)),
    userTask: (...args) => use((engine) => engine.userTask(...args)),
    act: (...args) => use((engine) => engine.act(...args)),
    conversations: (...args) => use((engine) => engine.conversations(...args)),
    conversation: (...args) => use((engine) => engine.conversation(...args)),
    messages: (...args) => use((engine) => engine.messages(...args)),
    say: (...args) => use((engine) => engine.say(...args)),
    send: (...args) => use((engine) => engine.send(...args)),
    sendAndReport: (...args) => use((engine) => engine.sendAndReport(...args)),
    check: (...args) => use((engine) => engine.check(...args)),
    draw: (...args) => use((engine) => engine.draw(...args)),
    counts: () => use((engine) => engine.counts()),
    recentEvents: () => use((engine) => engine.recentEvents()),
    survey: () => use((engine) => engine.survey()),
    follow: (...args) => use((engine) => engine.follow(...args)),
    settled: () => use((engine) => engine.settled()),
    nextAlarm: () => use((engine) => engine.nextAlarm()),
    close: async (graceMs) => open?.close(graceMs),
  };
}
