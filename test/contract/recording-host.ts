/** Stands where the engine does, and records what a back end gives it. Every envelope is accepted at once. */
export function recordingHost(overrides = {}) {
  const host = {
    opened: [],
    submitted: [],
    skipped: [],
    arrivals: [],
    rung: [],
    definitionChanges: 0,
    reply: async (_envelope) => ({ verdict: { type: 'accepted' } }),

    async open(number) {
      let announce = () => undefined;
      const partition = {
        number,
        isOpen: true,
        consumed: host.opened.findLast((earlier) => earlier.number === number)?.consumed ?? 0,
        closed: new Promise((resolve) => {
          announce = resolve;
        }),
        submit(envelope, offset) {
          host.submitted.push({ partition: number, envelope });
          if (offset !== undefined) partition.consumed = offset + 1;
          return host.reply(envelope);
        },
        skip(offset) {
          host.skipped.push(offset);
          partition.consumed = offset + 1;
        },
        drained: async () => undefined,
        close: async () => partition.fail(undefined),
        fail(cause) {
          partition.isOpen = false;
          announce(cause);
        },
      };
      host.opened.push(partition);
      return partition;
    },
    ingest: async (arrivals) => void host.arrivals.push(...arrivals),
    ring: async (alarms) => void host.rung.push(...alarms.map((alarm) => ({ ...alarm, at: Date.now() }))),
    definitionsChanged: () => void host.definitionChanges++,
    openNow: () => host.opened.filter(({ isOpen }) => isOpen).map(({ number }) => number),
    ...overrides,
  };
  return host;
}

/** An `AlarmSource` over a map from key to due time, which the test may go on changing. */
export const alarmSource = (dues) => ({
  async *alarms(from, to) {
    const page = [...dues].map(([key, due]) => ({ key, due })).filter(({ due }) => due > from && due <= to);
    if (page.length > 0) yield page.sort((a, b) => a.due - b.due);
  },
});
