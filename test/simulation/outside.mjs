import { ProblemError, standardProblem } from '#dsl';

export const cloudEvent = (id, type, data, more) => ({
  specversion: '1.0',
  id,
  source: '/outside',
  type,
  data,
  ...more,
});

/**
 * What the workflows talk to: a service that honours idempotency keys, and the receivers of their events.
 *
 * A call has the arguments `{key, site, v}`, and its answer is `{key, v}` with another `v`. With `fails`, that many
 * distinct calls first fail with `status`. With `replies`, an event of each of those types follows.
 */
export class Outside {
  /** Set by whoever can send events in. */
  send;
  #world;
  #audit;
  #answers = new Map();
  #tries = new Map();

  constructor(world, audit) {
    this.#world = world;
    this.#audit = audit;
  }

  connector(worker) {
    const call = async ({ identity, instanceId, arguments: given }) => {
      const text = JSON.stringify(given);
      const serve = () => this.#serve(identity, instanceId, text);
      const { status, output } = await this.#world.network.request(worker, 'call', serve, { infallible: true });
      if (status) throw new ProblemError({ ...standardProblem('communication', 'the service failed'), status });
      return { ...output };
    };
    return { call, close: async () => undefined };
  }

  outlets(worker) {
    return ['emitted', 'workflow-lifecycle'].map((carries) => ({
      name: carries,
      carries,
      publish: (events) => {
        const sent = events.map((event) => ({ id: event.id, text: JSON.stringify(event) }));
        const receive = () => this.#audit.effects.published(carries, sent);
        return this.#world.network.request(worker, 'outlet.publish', receive, { repeatable: true });
      },
    }));
  }

  #serve(identity, instanceId, text) {
    this.#audit.effects.called(identity, text);
    if (!this.#answers.has(identity)) this.#answers.set(identity, this.#answer(identity, instanceId, text));
    return this.#answers.get(identity);
  }

  #answer(identity, instanceId, text) {
    const { key, site, v, fails = 0, status, replies = [], addressed } = JSON.parse(text);
    const tries = (this.#tries.get(text) ?? 0) + 1;
    this.#tries.set(text, tries);
    if (tries <= fails) return { status };
    const output = { key, v: (v * 31 + site) % 1_000_003 };
    const attributes = { subject: key, ...(addressed && { millraceto: instanceId }) };
    for (const type of replies) this.send(cloudEvent(`${identity}/${type}`, type, output, attributes));
    return { output };
  }
}
