import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { Fleet } from './fleet.ts';

export * from './checks.ts';
export { until } from './fleet.ts';
export { describeServers, withRedis } from './servers.ts';
export * from './topics.ts';
export * from './traffic.ts';

/** For a test whose every wait has its own limit. */
export const patient = { timeout: 300_000 };

/** Three workers that the tests of a suite share. Each test leaves three behind, and its checks cover the earlier ones. */
export function sharedFleet(servers, options) {
  const fleet = new Fleet(servers, options);
  beforeAll(() => fleet.start(), patient.timeout);
  afterAll(() => fleet.close());
  return fleet;
}

/** Three workers for the running test alone. */
export function ownFleet(servers, options) {
  const fleet = new Fleet(servers, options);
  onTestFinished(() => fleet.close(), 60_000);
  return fleet.start();
}
