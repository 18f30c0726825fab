import type { Json, JsonObject, Scope } from '#expressions';
import { readInstance } from '../../program/instance.ts';
import type { Context } from '../context.ts';
import { wrapped } from '../data/carrier.ts';
import { itemVariable } from '../expressions/variables.ts';

/** What SonataFlow says of an instance: as extensions of its events, and as headers of its REST calls. */
export function kogitoExtensions({ profile, workflow }: Context, scope: Scope): Record<string, string> {
  const instance = profile === 'sonataflow' ? readInstance(scope) : undefined;
  if (!instance) return {};
  const { root, reference } = instance.baggage;
  const { input } = wrapped(scope.variable('workflow'));
  const extensions: Record<string, Json | undefined> = {
    kogitoprocinstanceid: instance.id,
    kogitoprocid: workflow.name,
    kogitoprocversion: workflow.version,
    kogitoprocist: 'Active',
    kogitoproctype: 'SW',
    kogitoparentprociid: instance.parent,
    kogitorootprociid: wrapped(root).instance,
    kogitorootprocid: wrapped(root).workflow,
    kogitoprocrefid: reference ?? wrapped(Array.isArray(input) ? input[0] : undefined).kogitoprocinstanceid,
    kogitobusinesskey: instance.businessKey,
  };
  return Object.fromEntries(
    Object.entries(extensions).flatMap(([name, value]) => (typeof value === 'string' ? [[name, value]] : [])),
  );
}

/** What a subflow inherits under SonataFlow: the request, the root instance, and the parameters of foreach states. */
export function kogitoBaggage({ workflow, item }: Context, scope: Scope): JsonObject {
  const instance = readInstance(scope);
  const { correlation: _, reference: __, items, ...inherited } = instance?.baggage ?? {};
  const own = item === undefined ? {} : { [item]: scope.variable(itemVariable(item)) ?? null };
  const root = { instance: instance?.id ?? null, workflow: workflow.name };
  return { root, ...inherited, items: { ...wrapped(items), ...own } };
}
