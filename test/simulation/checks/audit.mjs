import { Effects } from './effects.mjs';

const phaseAfter = {
  'workflow.suspended': 'suspended',
  'workflow.resumed': 'running',
  'workflow.retried': 'running',
  'workflow.completed': 'completed',
  'workflow.faulted': 'faulted',
  'workflow.cancelled': 'cancelled',
};

/** The name of a transition that can happen only once in an instance, or undefined. */
function transitionOf({ type, frame, event, run }) {
  if (type === 'task.started' || type === 'task.completed') return `${type} of frame ${frame}`;
  if (type === 'event.consumed') return `${type} ${event.id}`;
  if (type === 'workflow.continued') return `${type} as run ${run}`;
  if (type === 'workflow.started' || type === 'workflow.completed' || type === 'workflow.cancelled') return type;
  return undefined;
}

/** Reads each commit as it lands, with none of the engine's code, and checks what must hold at every moment. */
export class Audit {
  /** By id, what the journal says of each instance. */
  instances = new Map();
  /** For each partition, the ledger of its last commit. */
  ledgers = [];
  /** Told of an instance whose phase has changed. */
  onPhase = () => undefined;
  #world;
  #seqs = new Map();
  /** By `mailbox instance/frame`, how many subscriptions were asked for and have not been recorded. */
  #asked = new Map();
  #subscribed = new Set();

  constructor(world) {
    this.#world = world;
    this.effects = new Effects(world);
  }

  committed(partition, offset, text) {
    const world = this.#world;
    const { ledger, entries, snapshots = [], deferred = [], relays = [] } = JSON.parse(text);
    world.trace(() => `commit ${partition}@${offset} ${text}`);
    const before = this.ledgers[partition] ?? ledger;
    if (ledger.consumed < before.consumed || ledger.sent < before.sent || ledger.journal !== before.journal) {
      world.violate('one writer', `the ledger of partition ${partition} goes back at offset ${offset}`);
    }
    this.ledgers[partition] = ledger;
    world.count('commits');
    world.count('snapshots', snapshots.length);
    world.count('messages deferred', (deferred.state ?? deferred).length);
    world.count('relays deferred', (relays.state ?? relays).length);
    this.effects.beginCommit(partition, ledger.sent);
    for (const entry of entries) this.#entry(entry, offset);
  }

  /** A client has been shown this view, so the journal must have all that it tells of. */
  shown({ id, seq, status }) {
    if (seq <= (this.instances.get(id)?.seq ?? 0)) return;
    this.#world.violate('nothing lost', `${id} was shown ${status} at record ${seq}, which the journal does not have`);
  }

  /** What has yet to happen before the cluster is at rest. */
  *outstanding() {
    for (const { id, phase } of this.instances.values()) {
      if (phase === 'running' || phase === 'suspended') yield `the instance ${id} is ${phase}`;
    }
    for (const { id, spawned } of this.instances.values()) if (spawned > 0) yield `a call of ${id} is not settled`;
    for (const [wait, count] of this.#asked) if (count > 0) yield `the subscription ${wait} has not arrived`;
    for (const wait of this.#subscribed) yield `the subscription ${wait} outlives its wait`;
    yield* this.effects.outstanding();
  }

  #entry({ key, seq, of, records }, offset) {
    const last = this.#seqs.get(key) ?? 0;
    // An empty mailbox is forgotten, and then begins again. No other entity expires within a run.
    if (seq !== last + 1 && !(seq === 1 && key.startsWith('mailbox/'))) {
      this.#world.violate('numbering', `${key} has record ${seq} after record ${last}`);
    }
    this.#seqs.set(key, seq + records.length - 1);
    this.#world.count('records', records.length);
    if (of === undefined) for (const record of records) this.#ofMailbox(key, record);
    else this.#ofInstance(key.slice('instance/'.length), seq, records, offset);
  }

  #ofInstance(id, seq, records, offset) {
    if (!this.instances.has(id)) {
      const { input, parent } = records[0];
      const key = (Array.isArray(input) ? input[0].data : input)?.key;
      this.instances.set(id, { id, key, top: !parent, phase: 'running', spawned: 0, marks: [], happened: new Set() });
      this.onPhase(this.instances.get(id));
    }
    const instance = this.instances.get(id);
    if (instance.marks.at(-1)?.[1] !== offset) instance.marks.push([seq, offset]);
    instance.seq = seq + records.length - 1;
    records.forEach((record, position) => {
      this.effects.committed(id, seq + position, record);
      this.#follow(instance, record);
    });
  }

  #follow(instance, record) {
    const { type, frame } = record;
    const transition = transitionOf(record);
    if (instance.happened.has(transition)) this.#world.violate('once', `${instance.id} has ${transition} twice`);
    if (transition) instance.happened.add(transition);
    if (type.startsWith('workflow.')) this.#world.count(type);
    if (type === 'call.spawned') instance.spawned++;
    if (type === 'call.settled') instance.spawned--;
    if (type === 'listen.opened') {
      for (const mailbox of new Set(record.awaited.flatMap((awaited) => awaited.mailbox ?? []))) {
        this.#ask(`${mailbox} ${instance.id}/${frame}`, 1);
      }
    }
    if (!phaseAfter[type]) return;
    Object.assign(instance, { phase: phaseAfter[type], error: record.error });
    this.onPhase(instance);
  }

  #ofMailbox(key, { type, instance, frame, branch }) {
    // An annex has its mailbox's key, with more before the slot.
    const wait = `${key.slice(0, 36)}${key.slice(-4)} ${instance}/${frame}`;
    if (type === 'mailbox.annexed') this.#subscribed.add(`${key} ${branch}`);
    if (type === 'mailbox.vacated') this.#subscribed.delete(`${key} ${branch}`);
    if (type === 'mailbox.unsubscribed') this.#subscribed.delete(wait);
    if (type !== 'mailbox.subscribed') return;
    this.#subscribed.add(wait);
    if (this.#ask(wait, -1) < 0) this.#world.violate('once', `the subscription ${wait} was taken in twice`);
  }

  #ask(wait, change) {
    const count = (this.#asked.get(wait) ?? 0) + change;
    this.#asked.set(wait, count);
    return count;
  }
}
