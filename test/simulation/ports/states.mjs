const byAlarm = (a, b) => a.due - b.due || (a.key < b.key ? -1 : Number(a.key > b.key));

/** A machine's cache of one partition. It outlives the worker, though perhaps without the last write. */
export class StateCache {
  #saved = { checkpoint: undefined, entities: new Map() };
  #before = this.#saved;

  loseLastWrite() {
    this.#saved = this.#before;
  }

  /** `survives` says whether the worker lives to make a write. */
  port(survives = () => true) {
    const all = () => [...this.#saved.entities.values()];
    const write = (checkpoint, entities) => {
      if (!survives()) return;
      this.#before = this.#saved;
      this.#saved = { checkpoint, entities };
    };
    return {
      checkpoint: () => this.#saved.checkpoint,
      load: (key) => this.#saved.entities.get(key),
      loadAhead: (keys) => new Map(keys.map((key) => [key, this.#saved.entities.get(key)])),
      save: (checkpoint, changed, removed, now) => {
        const entities = new Map(this.#saved.entities);
        for (const entity of changed) entities.set(entity.key, entity);
        for (const key of removed) entities.delete(key);
        for (const { key, expires } of entities.values()) if (expires <= now) entities.delete(key);
        write(checkpoint, entities);
      },
      alarms: (after, limit) =>
        all()
          .filter((entity) => entity.due !== undefined && byAlarm(entity, after) > 0)
          .sort(byAlarm)
          .slice(0, limit)
          .map(({ key, due }) => ({ key, due })),
      busy: () => all().flatMap(({ key, busy }) => (busy ? key : [])),
      oldest: (limit) =>
        all()
          .sort((a, b) => a.since - b.since)
          .slice(0, limit),
      clear: () => write(undefined, new Map()),
      close() {},
    };
  }
}
