import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { allInstances } from '../../support/api.ts';
import { millrace } from '../../support/cli.ts';
import { until } from './fleet.ts';
import { outcomeOf } from './shop.ts';
import { journalOf, recordsOf } from './topics.ts';

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

function expectNone(what, found) {
  expect(found.length, `${what}, such as ${JSON.stringify(found.slice(0, 3))}`).toBe(0);
}

const orderOf = ({ output, businessKey, waitingOn }) =>
  output?.orderId ?? businessKey ?? waitingOn[0]?.correlation?.orderId;

/** Gives the number of instances. A doubtful order may have started, and is then never shipped. */
export function ordersEndOnce({ workers, acknowledged, doubtful }) {
  return until(async () => {
    const views = await allInstances(workers[0].url);
    const byOrder = groupBy(views, orderOf);
    const isRight = (orderId, [view, ...more] = []) =>
      more.length === 0 && view?.status === 'completed' && isDeepStrictEqual(view.output, outcomeOf(orderId));
    const strays = [...byOrder].filter(
      ([id, { length }]) => !acknowledged.has(id) && (!doubtful.has(id) || length > 1),
    );
    const wrong = [...acknowledged].filter((orderId) => !isRight(orderId, byOrder.get(orderId)));
    expectNone('instances of no order', strays);
    expectNone(
      'orders that did not end once and rightly',
      wrong.map((orderId) => [orderId, byOrder.get(orderId)]),
    );
    return views.length;
  });
}

/** Gives the journal. */
export async function recordsAreNumberedOnce(fleet) {
  const journal = await journalOf(fleet);
  const numbers = journal.flatMap((commit) => (commit.valid ? commit.numbers : []));
  expect(numbers.length).toBeGreaterThan(fleet.acknowledged.size);
  const repeated = [...groupBy(numbers, (number) => number)].flatMap(([number, { length }]) =>
    length > 1 ? number : [],
  );
  expectNone('sequence numbers with two valid records', repeated);
  return journal;
}

/** Each effect has one identity however often it happened, and shares it with no other. Gives the number of repeats. */
function repeatsOf(what, effects, expected) {
  const byEffect = groupBy(effects, ({ effect }) => effect);
  const mixed = (groups, field) => [...groups].filter(([, all]) => new Set(all.map((each) => each[field])).size > 1);
  const byIdentity = groupBy(effects, ({ identity }) => identity);
  const missing = expected.filter((effect) => !byEffect.has(effect));
  expectNone(`${what} that never happened`, missing);
  expectNone(`${what} with two identities`, mixed(byEffect, 'identity'));
  expectNone(`identities of two ${what}`, mixed(byIdentity, 'effect'));
  return effects.length - byEffect.size;
}

export async function effectsKeepTheirIdentity({ servers, name, shop, acknowledged }) {
  const orders = [...acknowledged];
  const calls = shop.calls.map(({ step, orderId, key }) => ({ effect: `${step} ${orderId}`, identity: key }));
  const steps = orders.flatMap((orderId) => [`reserve ${orderId}`, `charge ${orderId}`]);
  const repeatedCalls = repeatsOf('calls', calls, steps);
  const repeatedEvents = await until(async () => {
    const events = (await recordsOf(servers, `${name}.events.out`)).map(({ payload }) => JSON.parse(payload));
    const wrong = events.filter(({ data }) => !isDeepStrictEqual(data, outcomeOf(data.orderId)));
    expectNone('events with wrong data', wrong);
    const effects = events.map(({ id, data }) => ({ effect: data.orderId, identity: id }));
    return repeatsOf('events', effects, orders);
  });
  return { repeatedCalls, repeatedEvents };
}

export async function replayAgrees({ storage, env, acknowledged }) {
  const { code, stdout, stderr } = await millrace(['replay', ...storage, '--verify'], { env });
  expect(stdout, stderr).not.toBe('');
  const report = JSON.parse(stdout);
  expectNone('mismatches in the replay', report.mismatches);
  expect(code).toBe(0);
  expect(report.compared.views).toBeGreaterThanOrEqual(acknowledged.size);
  return report;
}

/** Lets some more orders in, ends the traffic, and checks all that the fleet has ever done. Gives what it counted. */
export async function checkAll(fleet, traffic) {
  await traffic.flows();
  await traffic.stop();
  const instances = await ordersEndOnce(fleet);
  const [journal, repeats, replay] = await Promise.all([
    recordsAreNumberedOnce(fleet),
    effectsKeepTheirIdentity(fleet),
    replayAgrees(fleet),
  ]);
  const ignoredCommits = journal.filter(({ valid }) => !valid).length;
  return { orders: fleet.acknowledged.size, instances, ignoredCommits, ...repeats, replay };
}
