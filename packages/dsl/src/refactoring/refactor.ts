import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { compileLanguage } from '../compile.ts';
import { type Diagnostic, DocumentError } from '../diagnostic.ts';
import { type ExpressionNote, Place } from '../document/place.ts';
import { Report } from '../document/report.ts';
import { normalizeText, readTree } from '../document/yaml.ts';
import { Resources } from '../pinning/resources.ts';
import type { Program } from '../program/program.ts';
import { type DefinitionSource, type DocumentLimits, defaultDocumentLimits } from '../source.ts';
import { editDocument } from './editing/document.ts';
import { Formulas } from './expressions/formulas.ts';
import { Moves, type Rename } from './renames.ts';
import { type Demand, reconcile } from './tracking/plans.ts';
import { TooIntricate, Tracker } from './tracking/tracker.ts';
import { StateFlow } from './workflows/states.ts';
import { TaskFlow } from './workflows/tasks.ts';

export interface RefactorOptions {
  readonly renames: readonly Rename[];
  /** The fields move in the results of calls and the data of events, as well as in the workflow's input. */
  readonly allSources?: boolean;
  readonly limits?: DocumentLimits;
}

export interface Refactoring {
  readonly text: string;
  /** In unified form. It is empty if nothing changes. */
  readonly diff: string;
  /** What was left for a person to decide. */
  readonly warnings: readonly Diagnostic[];
}

/**
 * Makes a definition's expressions follow renamed fields. Throws an `InvalidValue` for a bad rename, and a
 * `DocumentError` for a definition that cannot be understood.
 */
export function refactor(source: DefinitionSource, options: RefactorOptions): Refactoring {
  const { text, file = 'definition' } = source;
  const { limits = defaultDocumentLimits } = options;
  const tracker = new Tracker(new Moves(options.renames));
  const { definition, notes, program, errors } = survey(source, limits);
  if (errors.some(isFatal)) throw new DocumentError(errors);

  const demands = plan(definition, program, new Formulas(tracker, definition, notes, options.allSources ?? false));
  const edited = demands && editDocument(text, demands, limits);
  const isSound = edited !== undefined && survey({ ...source, text: edited }, limits).errors.length === errors.length;
  if (!isSound) {
    const cause = demands ? 'the edited text would not read back as it should' : 'its data can take too many ways';
    definition.warn(`Nothing in this definition is changed, since ${cause}`, 'Make the renames by hand.');
  }
  const unchecked = errors.map((error): Diagnostic => ({ ...error, severity: 'warning', suggestion: beside }));
  const warnings = [...unchecked, ...definition.report.diagnostics];
  if (!isSound || edited === text) return { text, diff: '', warnings };
  const format = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  return { text: edited, diff: createTwoFilesPatch(file, file, text, edited, undefined, undefined, format), warnings };
}

const beside = 'The expressions that depend on this may have been passed over: check them by hand.';

/** A missing document or function hides some expressions at most. */
function isFatal({ code }: Diagnostic): boolean {
  return code !== 'reference' && code !== 'unsupported';
}

interface Survey {
  /** As the compiler saw it, with older spellings brought up to date. Its report is empty. */
  readonly definition: Place;
  readonly notes: readonly ExpressionNote[];
  readonly program: Program | undefined;
  readonly errors: readonly Diagnostic[];
}

/** Compiles a definition for the expressions that the compiler notes on its way. */
function survey({ text, file, profile, resources }: DefinitionSource, limits: DocumentLimits): Survey {
  const noted: ExpressionNote[] = [];
  const report = new Report(normalizeText(text), file, noted);
  const written = new Place(report, readTree(report, limits));
  const declared = written.at('use', 'functions');
  const hasFunction = (name: string): boolean => /^[\w.-]+$/.test(name) && !declared.at(name).exists;
  const program = compileLanguage(written, { limits, hasFunction, resources: new Resources(resources) }, profile);

  const findings = new Report(report.text, file);
  const anew = ({ tree, parent, key }: Place): Place => new Place(findings, tree, parent, key);
  return {
    definition: anew(rootOf(noted[0]?.place ?? written)),
    notes: noted.map((note) => ({ ...note, place: anew(note.place) })),
    program,
    errors: report.diagnostics.filter(({ severity }) => severity === 'error'),
  };
}

function rootOf(place: Place): Place {
  return place.parent ? rootOf(place.parent) : place;
}

function plan(definition: Place, program: Program | undefined, formulas: Formulas): Demand[] | undefined {
  try {
    if (program?.profile) new StateFlow(definition, formulas, program.profile === 'sonataflow').run();
    else new TaskFlow(definition, formulas).run();
    formulas.finish();
    return reconcile(formulas.tracker.plans);
  } catch (error) {
    if (error instanceof TooIntricate) return undefined;
    throw error;
  }
}
