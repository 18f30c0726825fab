import { Place } from '../../document/place.ts';
import { Report } from '../../document/report.ts';
import { checkStructure } from '../../structure.ts';
import { didYouMean } from '../../suggestion.ts';
import type { Profile } from '../context.ts';
import { statesWorkflowModel } from './workflow.ts';

/** Passes findings on. SonataFlow ignores fields that it does not know, so under its profile those only warn. */
class Tolerant extends Report {
  readonly #strict: Report;

  constructor(strict: Report) {
    super(strict.text, strict.file);
    this.#strict = strict;
  }

  override add(...[severity, finding, ...place]: Parameters<Report['add']>): void {
    if (finding.message.startsWith('Unknown field'))
      this.#strict.add('warning', { ...finding, code: 'dubious' }, ...place);
    else this.#strict.add(severity, finding, ...place);
  }
}

export function checkModel(definition: Place, profile: Profile): void {
  const { report, tree } = definition;
  checkStructure(profile === 'spec' ? definition : new Place(new Tolerant(report), tree), statesWorkflowModel);
  const known = Object.keys(statesWorkflowModel.shape);
  for (const field of definition.fields()) {
    const suggestion = known.includes(field.key) ? undefined : didYouMean(field.key, known);
    if (suggestion) field.warn(`The unknown field '${field.key}' is ignored`, suggestion, 'key');
  }
}
