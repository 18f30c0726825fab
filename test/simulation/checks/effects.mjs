/** Compares what reaches the outside with what the journal has asked for. */
export class Effects {
  /** The content of every call and emitted event, without identities: what two runs of a workflow must agree on. */
  contents = new Set();
  #world;
  /** `instance.frame` of each committed call, and whether it has been made. */
  #calls = new Map();
  /** By identity, the content with which each effect first came. */
  #seen = new Map();
  /** By id, the committed events that no outlet has had yet, with their text where the journal has it. */
  #unpublished = new Map();
  /** `partition/seq` of each message that has reached the bus. */
  #sent = new Set();
  /** By call or event, its partition and how many messages that had committed by then. */
  #behind = new Map();
  #commit;

  constructor(world) {
    this.#world = world;
  }

  beginCommit(partition, messages) {
    this.#commit = { partition, messages };
  }

  sent({ partition, seq }) {
    this.#sent.add(`${partition}/${seq}`);
  }

  committed(instance, seq, record) {
    const call = `${instance}.${record.frame}`;
    switch (record.type) {
      case 'call.requested':
      case 'call.spawned':
        if (!this.#calls.has(call)) this.#behind.set(call, this.#commit);
        this.#calls.set(call, this.#calls.get(call) ?? false);
        break;
      case 'task.completed':
      case 'call.settled':
        if (this.#calls.get(call) === false)
          this.#world.violate('effects', `the call ${call} ended and was never made`);
        break;
      case 'event.emitted': {
        const { id, type, data } = record.event;
        if (this.#unpublished.has(id) || this.#seen.has(id)) this.#world.violate('effects', `${id} names two effects`);
        this.#behind.set(id, this.#commit);
        this.#unpublished.set(id, JSON.stringify(record.event));
        this.contents.add(JSON.stringify({ key: data.key, type, v: data.v }));
        break;
      }
      case 'workflow.started':
      case 'workflow.completed':
      case 'workflow.faulted':
      case 'workflow.cancelled':
        this.#unpublished.set(`${instance}-${seq}-0`, undefined);
    }
  }

  called(identity, text) {
    const call = identity.split('.', 2).join('.');
    if (!this.#calls.has(call)) this.#world.violate('effects', `the call ${identity} was made before its commit`);
    this.#checkOrder(call);
    this.#calls.set(call, true);
    this.contents.add(text);
    this.#note(identity, text, 'calls repeated');
  }

  published(kind, events) {
    for (const { id, text } of events) {
      if (kind === 'emitted' && !this.#seen.has(id) && this.#unpublished.get(id) !== text) {
        this.#world.violate('effects', `the event ${id} was published, and the journal does not have it so`);
      }
      this.#checkOrder(id);
      this.#unpublished.delete(id);
      this.#note(id, text, 'events repeated');
    }
  }

  *outstanding() {
    for (const id of this.#unpublished.keys()) yield `the event ${id} is not published`;
  }

  /** A subscription must be on its way before anything can provoke the event that it waits for. */
  #checkOrder(effect) {
    const { partition, messages = 0 } = this.#behind.get(effect) ?? {};
    for (let seq = 1; seq <= messages; seq++) {
      if (!this.#sent.has(`${partition}/${seq}`)) {
        this.#world.violate('effects', `${effect} overtook message ${seq} of partition ${partition}`);
      }
    }
  }

  #note(identity, text, repeat) {
    const first = this.#seen.get(identity);
    if (first === undefined) this.#seen.set(identity, text);
    else if (first === text) this.#world.count(repeat);
    else this.#world.violate('effects', `${identity} came as ${first}, and then as ${text}`);
  }
}
