import type { Place } from '../../document/place.ts';
import type { Context } from '../context.ts';
import { kogitoBaggage } from '../events/kogito.ts';
import type { Heading } from '../naming.ts';
import { readVersion, shortOrLong } from '../reading.ts';
import { type ActionKind, noResult, type Operation } from './operation.ts';

/** Calls the workflow that `reference` names: by itself, or in its `workflowId` and `version`. */
export function callSubflow(reference: Place, awaits: boolean, heading: Heading, context: Context): Operation {
  const given = shortOrLong(reference, 'workflowId').text ?? '';
  // These versions know no namespaces, so a workflow of another one is written `namespace/name`.
  const [, namespace = context.workflow.namespace, name = given] = /^([^/]+)\/(.+)$/.exec(given) ?? [];
  return {
    task: {
      ...heading,
      kind: 'subflow',
      workflow: { namespace, name, version: readVersion(reference.at('version')) },
      await: awaits,
      tied: !awaits && reference.at('onParentComplete').text !== 'continue',
      baggage: context.profile === 'sonataflow' ? (_, scope) => kogitoBaggage(context, scope) : undefined,
    },
    result: awaits ? undefined : noResult,
  };
}

export const subflowAction: ActionKind = (action, heading, context) => {
  const reference = action.at('subFlowRef');
  return callSubflow(reference, reference.at('invoke').text !== 'async', heading, context);
};
