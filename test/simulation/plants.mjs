/**
 * Bugs that the simulation must find. One with a `patch` is put into the built runtime as it loads: the file, a text in
 * it, and the expression that takes its place. The others are in the simulated log.
 */
export const plants = {
  'log takes any offset': { area: 'fencing' },
  'writer ignores where it landed': { area: 'fencing' },
  'messages are not deduplicated': {
    area: 'deduplication',
    patch: ['runtime/src/partition/deciding.js', 'from.seq <= (ledger.seen[from.partition] ?? 0)', 'false'],
  },
  'commands are not deduplicated': {
    area: 'deduplication',
    patch: ['runtime/src/partition/partition.js', 'offset < this.nextOffset', 'false'],
  },
  'receipts are not kept': {
    area: 'deduplication',
    patch: ['kernel/src/receipt/receipt.js', 'world.now + keepForMs', 'world.now'],
  },
  'outbox resumes at the end': {
    area: 'outbox',
    patch: ['runtime/src/partition/outbox.js', 'ledger.cursors[route.name] ?? end', 'end'],
  },
  'outbox drops a failed delivery': {
    area: 'outbox',
    patch: [
      'runtime/src/partition/lane.js',
      'this.route.deliver(parcel.items, parcel.next, this.signal)',
      'this.route.deliver(parcel.items, parcel.next, this.signal).catch(() => undefined)',
    ],
  },
  'calls overtake the outbox': {
    area: 'outbox',
    patch: ['runtime/src/partition/partition.js', 'batch.calls.length > 0', 'false'],
  },
};

/** The patches for these plants. Each acts only while its plant is chosen, so one process can try them all. */
export function patchesOf(names) {
  return names.flatMap((name) => {
    if (!plants[name]?.patch) return [];
    const [file, text, bug] = plants[name].patch;
    return [[file, text, `(globalThis.simulation.plant === '${name}' ? ${bug} : $&)`]];
  });
}
