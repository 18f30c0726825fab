import type { Place } from '../document/place.ts';
import type { Profile } from './context.ts';

/** A request comes first, then the definition's own metadata, then what its file name and functions give away. */
export function profileOf(definition: Place, requested: Profile | undefined): Profile {
  if (requested) return requested;
  const named = definition.at('metadata', 'profile').text;
  if (named === 'spec' || named === 'sonataflow') return named;
  const operations = definition
    .at('functions')
    .items()
    .filter((declared) => declared.at('type').text === 'custom')
    .map((declared) => declared.at('operation').text ?? '');
  const usesItsFunctions = operations.some((operation) => /^(?:sysout(?::|$)|rest:|knative:)/.test(operation));
  return usesItsFunctions || /\.sw\.[^./\\]+$/.test(definition.report.file ?? '') ? 'sonataflow' : 'spec';
}
