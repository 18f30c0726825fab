import { startService } from '../../support/http.ts';

/** The output that the order must end with. */
export const outcomeOf = (orderId) => ({
  orderId,
  reservation: `R-${orderId}`,
  parcels: [`${orderId}-a`, `${orderId}-b`],
  payment: `P-${orderId}`,
});

/** The service that orders call. Each worker calls it under a path of its own, which tells who made a call. */
export async function startShop() {
  const calls = [];
  let gate;
  const service = await startService(async ({ path, headers, body }) => {
    // A worker was killed half-way through its request.
    if (body === undefined) return undefined;
    const [, worker, step] = path.split('/');
    const call = { worker, step, orderId: body.orderId, key: headers['idempotency-key'] };
    calls.push(call);
    if (gate?.stops(call)) {
      gate.held.push(call);
      await gate.opened;
    }
    const { reservation, payment } = outcomeOf(body.orderId);
    return step === 'reserve' ? { reservation } : { payment };
  });

  return {
    ...service,
    calls,
    /** Leaves the calls that pass the test unanswered, in `held`, until `open`. */
    hold(stops) {
      gate = { stops, held: [] };
      gate.opened = new Promise((resolve) => {
        gate.open = () => {
          gate = undefined;
          resolve();
        };
      });
      return gate;
    },
  };
}
