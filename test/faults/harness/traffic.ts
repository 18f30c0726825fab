import { randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { produceEvents } from '../../support/kcat.ts';
import { until } from './fleet.ts';
import { outcomeOf } from './shop.ts';

const eventOf = (type, id, data) => ({ specversion: '1.0', id, source: '/shop', type, data });

export const placed = (orderId) => eventOf('order.placed', orderId, { orderId });
export const shipped = (orderId) =>
  outcomeOf(orderId).parcels.map((parcel) => eventOf('order.shipped', parcel, { orderId, parcel }));
export const newOrderId = () => randomUUID().slice(0, 13);

async function post(worker, path, body, headers) {
  const init = { method: 'POST', body: JSON.stringify(body), headers, signal: AbortSignal.timeout(5000) };
  try {
    const response = await fetch(worker.url + path, init);
    return { status: response.status, text: await response.text() };
  } catch (error) {
    return { status: 'unanswered', text: error.message };
  }
}

export const postEvents = (worker, events) =>
  post(worker, '/v1/events', events, { 'content-type': 'application/cloudevents-batch+json' });

export const postStart = (worker, orderId, headers = {}) =>
  post(worker, `/v1/workflows/shop/order/instances?businessKey=${orderId}`, [placed(orderId)], headers);

/**
 * Customers who place orders and ship them without a break, through each way in and every worker in turn. Like real
 * senders, they repeat what was not acknowledged, unless it has no identity.
 */
export class Traffic {
  /** How often each status was the answer to a request. */
  answers = {};
  #fleet;
  #copies;
  #turn = 0;
  #stopping = false;
  #abandoned = false;
  #customers;

  /** Sends each event, and each start with a key, `copies` times. */
  constructor(fleet, { copies = 1 } = {}) {
    this.#fleet = fleet;
    this.#copies = copies;
    const ways = [this.#byEvent, this.#byKeyedStart, this.#byPlainStart];
    const customers = [...ways, ...ways].map((way) => this.#shop(way, 200));
    this.#customers = Promise.all([...customers, this.#shop(this.#byTopic, 600)]);
    this.#customers.catch(() => undefined);
    onTestFinished(() => this.abandon());
  }

  /** Waits until this many more orders are acknowledged. */
  async flows(count = 15) {
    const { acknowledged } = this.#fleet;
    const goal = acknowledged.size + count;
    await Promise.race([until(() => expect(acknowledged.size).toBeGreaterThanOrEqual(goal)), this.#customers]);
  }

  /** Resolves once every order that was begun is placed and shipped. */
  stop() {
    this.#stopping = true;
    return this.#customers;
  }

  async abandon() {
    this.#abandoned = true;
    await Promise.race([this.stop().catch(() => undefined), pause(1000)]);
  }

  async #shop(way, restMs) {
    for (; !this.#stopping; await pause(restMs)) await way.call(this, newOrderId());
  }

  async #byEvent(orderId) {
    await this.#insist(() => this.#ask(postEvents, [placed(orderId)]));
    await this.#ship(orderId);
  }

  async #byKeyedStart(orderId) {
    await this.#insist(() => this.#ask(postStart, orderId, { 'idempotency-key': orderId }));
    await this.#ship(orderId);
  }

  async #byPlainStart(orderId) {
    this.#fleet.doubtful.add(orderId);
    if (await this.#ask(postStart, orderId)) await this.#ship(orderId);
  }

  /** Orders go before their parcels, since kcat may reorder what it sends again to a broker that is starting. */
  async #byTopic(first) {
    const orders = [first, newOrderId(), newOrderId()];
    await this.#insist(() => this.#produce(orders.map(placed)));
    await this.#insist(() => this.#produce(orders.flatMap(shipped)));
    for (const orderId of orders) this.#fleet.acknowledged.add(orderId);
  }

  #produce(events) {
    const { servers, name } = this.#fleet;
    return produceEvents(servers.addresses, `${name}.events.in`, events).then(
      () => true,
      () => false,
    );
  }

  async #ship(orderId) {
    this.#fleet.doubtful.delete(orderId);
    this.#fleet.acknowledged.add(orderId);
    for (const parcel of shipped(orderId)) await this.#insist(() => this.#ask(postEvents, [parcel]));
  }

  async #insist(attempt) {
    for (let copies = 0; copies < this.#copies && !this.#abandoned; ) {
      if (await attempt()) copies++;
      else await pause(100);
    }
  }

  /** Whether the next worker acknowledged the request. No fault excuses any refusal but a 429 or a 503. */
  async #ask(request, ...args) {
    const { workers } = this.#fleet;
    if (workers.length === 0) return false;
    const { status, text } = await request(workers[this.#turn++ % workers.length], ...args);
    this.answers[status] = (this.answers[status] ?? 0) + 1;
    expect([202, 429, 503, 'unanswered'], text).toContain(status);
    return status === 202;
  }
}
