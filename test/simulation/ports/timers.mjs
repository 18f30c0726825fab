const ringAgainMs = 700;

/** The alarm clock. It rings on any worker until one says that the wake is durable, and it withdraws no stale alarm. */
export class AlarmClock {
  #world;
  #cluster;
  #jobs = new Set();
  /** For each open partition, the way to read its alarms anew. */
  #refills = new Set();

  constructor(world, cluster) {
    this.#world = world;
    this.#cluster = cluster;
  }

  erase() {
    this.#jobs.clear();
    for (const refill of this.#refills) refill(this.#world.random.between(10, 1000));
  }

  port(worker) {
    const { time, network } = this.#world;
    const open = (_partition, source) => {
      const add = (alarms) =>
        network
          .request(worker, 'timers.add', () => this.#add(alarms), { repeatable: true })
          .catch(() => refill(ringAgainMs));
      const readAll = async () => {
        for await (const page of source.alarms(-1, Number.POSITIVE_INFINITY)) await add(page);
      };
      const refill = (milliseconds) => time.after(milliseconds, () => this.#refills.has(refill) && readAll(), worker);
      this.#refills.add(refill);
      refill(0);
      return {
        update(changes) {
          const alarms = changes.flatMap(({ key, due }) => (due === undefined ? [] : { key, due }));
          if (alarms.length > 0) void add(alarms);
        },
        close: () => this.#refills.delete(refill),
      };
    };
    return { open };
  }

  #add(alarms) {
    const { time } = this.#world;
    for (const alarm of alarms) {
      const job = { alarm };
      this.#jobs.add(job);
      time.after(Math.max(0, alarm.due - time.now), () => this.#ring(job));
    }
  }

  #ring(job) {
    if (!this.#jobs.has(job)) return;
    const { time } = this.#world;
    time.after(ringAgainMs, () => this.#ring(job));
    this.#cluster
      .onAnyWorker(async (worker) => {
        // A worker that has lost the partition may find nothing to wake. A real cluster then finds the alarm overdue.
        const trusted = !worker.holdsLost(job.alarm.key);
        await worker.host.ring([job.alarm]);
        if (trusted) this.#jobs.delete(job);
      })
      .catch(() => undefined);
  }
}
