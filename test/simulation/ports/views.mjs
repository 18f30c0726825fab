/** The views that all workers share. No run lasts until something expires, and no client lists instances. */
export class Views {
  #offsets = [];
  #views = new Map();
  #marks = new Map();

  erase() {
    this.#offsets = [];
    this.#views.clear();
    this.#marks.clear();
  }

  offset(partition) {
    return this.#offsets[partition] ?? 0;
  }

  instance(id) {
    const text = this.#views.get(id);
    return text && JSON.parse(text);
  }

  marks(id, seq = 1, limit = Number.POSITIVE_INFINITY) {
    const marks = [...(this.#marks.get(id) ?? [])].sort(([a], [b]) => a - b);
    const first = Math.max(
      marks.findLastIndex(([from]) => from <= seq),
      0,
    );
    return marks.slice(first, first + limit);
  }

  port({ network }, worker) {
    const read = (query) => network.request(worker, 'views.read', query);
    return {
      offset: (partition) => read(() => this.offset(partition)),
      instance: (id) => read(() => this.instance(id)),
      marks: (id, seq, limit) => read(() => this.marks(id, seq, limit)),
      write: ({ instances, ...span }) => {
        const sent = instances.map(({ id, view, marks }) => ({ id, text: JSON.stringify(view), marks: [...marks] }));
        return network.request(worker, 'views.write', () => this.#write(span, sent), { repeatable: true });
      },
      addFates: async () => undefined,
      sweep: async () => undefined,
    };
  }

  #write({ partition, from, to }, instances) {
    if (this.offset(partition) !== from) return false;
    for (const { id, text, marks } of instances) {
      if (text) this.#views.set(id, text);
      if (!this.#marks.has(id)) this.#marks.set(id, new Map());
      for (const [seq, offset] of marks) this.#marks.get(id).set(seq, offset);
    }
    this.#offsets[partition] = to;
    return true;
  }
}
