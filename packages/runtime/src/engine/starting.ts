import type { Program } from '#dsl';
import type { Json } from '#expressions';
import { type Admit, derivedKey, type InstanceView, instanceKey, isoTime, measure, nameOf, slotOf } from '#kernel';
import { newInstanceId } from '../ids.ts';
import { hasReached } from '../ports/bus.ts';
import { Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';
import type { StartOptions } from './api.ts';
import { follow, wish } from './instances.ts';
import type { Partitions } from './partitions.ts';

export function checkLimits({ settings }: Services, what: string, value: Json): void {
  const { documentBytes, documentDepth } = settings.limits;
  const { size, depth } = measure(value, documentDepth);
  if (depth > documentDepth)
    throw new Refusal('invalid', `${what} is nested deeper than the limit of ${documentDepth} (limits.documentDepth)`);
  if (size > documentBytes)
    throw new Refusal('too-large', `${what} is larger than the limit of ${documentBytes} bytes (limits.documentBytes)`);
}

/** Once the start is durable this gives a view, whatever happens after: a caller that saw an error would start again. */
export async function startInstance(
  services: Services,
  partitions: Partitions,
  program: Program,
  input: Json,
  { businessKey, idempotencyKey, trace, baggage, waitMs = 0, until, onWaiting }: StartOptions,
): Promise<InstanceView> {
  checkLimits(services, 'the input', input);
  const deadline = performance.now() + waitMs;
  const { namespace, name } = program.workflow;
  const receipt =
    idempotencyKey === undefined ? undefined : derivedKey('receipt', ['start', namespace, name, idempotencyKey]);
  const id = newInstanceId(receipt ? slotOf(receipt) : partitions.nearSlot());
  const triggeredAt = services.clock.now();
  const start: Admit['messages'][number] = {
    to: instanceKey(id),
    command: { type: 'start', digest: program.digest, input, businessKey, trace, baggage, triggeredAt },
  };
  const pending = (pendingId: string): InstanceView => {
    const time = isoTime(triggeredAt);
    return {
      id: pendingId,
      workflow: program.workflow,
      status: 'pending',
      businessKey,
      startedAt: time,
      updatedAt: time,
      waitingOn: [],
      seq: 0,
    };
  };
  const waitFor = (view: InstanceView): Promise<InstanceView> => {
    if (waitMs > 0 && !hasReached(view, until)) onWaiting?.(view);
    return follow(partitions, view, deadline, until);
  };
  partitions.admit(start.to);

  if (receipt) {
    const keepForMs = services.settings.idempotencyWindowMs;
    const { verdict } = await partitions.ask({ to: receipt, command: { type: 'admit', keepForMs, messages: [start] } });
    const first = nameOf((verdict.type === 'repeated' && verdict.first[0]) || start.to);
    const { view } = await partitions.ask({ to: instanceKey(first), view: wish(0) }).catch(() => ({ view: undefined }));
    return waitFor(view ?? pending(first));
  }
  const own = partitions.holding(start.to);
  if (!own) {
    await services.backend.bus.send([start]);
    return waitFor(pending(id));
  }
  const { verdict, view } = await own.submit({ ...start, view: wish(waitMs, until) }, undefined, onWaiting);
  if (verdict.type === 'refused') throw new Refusal('conflict', verdict.reason);
  return follow(partitions, view ?? pending(id), deadline, until);
}
