import { warnOfUnconsumed } from '../analysis/unconsumed.ts';
import { digestOf } from '../digest.ts';
import { Place } from '../document/place.ts';
import { asWritten, rewrite, type Tree } from '../document/tree.ts';
import { childrenOf } from '../program/children.ts';
import type { Program, WorkflowReference } from '../program/program.ts';
import { implicitId, type Task, type TaskId } from '../program/task.ts';
import type { LanguageOptions } from '../source.ts';
import { compensatedId, compileCompensation } from './compensation.ts';
import type { Context, Profile } from './context.ts';
import { merges } from './data/merge.ts';
import { compileDeadline } from './deadline.ts';
import { withSections } from './documents.ts';
import { compileRouting } from './events/starting.ts';
import type { Dialect } from './expressions/dialect.ts';
import { jq } from './expressions/jq.ts';
import { jsonPath } from './expressions/jsonpath.ts';
import { isForCompensation } from './flow.ts';
import { checkModel } from './model/check.ts';
import { profileOf } from './profile.ts';
import { namedIn, resolve, shortOrLong } from './reading.ts';
import { compileRoot } from './root.ts';
import { compileSchedule } from './schedule.ts';
import { compileState } from './states/state.ts';

/** Compiles a definition of versions 0.6 to 0.9. The program is sound only if no error was reported. */
export function compileWorkflow(
  { tree, report }: Place,
  options: LanguageOptions,
  requested: Profile | undefined,
): Program | undefined {
  if (!tree) return undefined;
  const written = ['version', 'specVersion', 'schemaVersion', 'id'].reduce<Tree>(
    (all, key) => rewrite(all, [key], asWritten),
    tree,
  );
  const definition = withSections(new Place(report, written), options);
  const profile = profileOf(definition, requested);
  const language = languageOf(definition);
  const dialect = dialectOf(definition.at('expressionLang'), profile);
  if (!language || !dialect) return undefined;

  const context: Context = {
    definition,
    workflow: identify(definition),
    profile,
    dialect,
    options,
    startState: startStateOf(definition),
    region: { compensates: false, end: implicitId('', 'end'), passages: new Map() },
    timeouts: [definition.at('timeouts')],
    escapes: [],
    consumed: new Map(),
    awaitedAgain: new Set(),
    readsResponses: /\bWORKFLOW\b\W+(?:statusCode|statusMessage|responseHeaders)/.test(
      JSON.stringify(definition.value),
    ),
  };
  const undoing: Context = { ...context, region: { compensates: true, end: compensatedId, passages: new Map() } };
  const states = definition.at('states').items();
  const compileStates = (within: Context): Task[] =>
    states.flatMap(
      (state) => (isForCompensation(state) === within.region.compensates && compileState(state, within)) || [],
    );
  const main = compileStates(context);
  const compensation = compileCompensation(compileStates(undoing), undoing);
  const deadline = compileDeadline(context);
  const root = compileRoot(main, context);
  const schedule = compileSchedule(context);
  const compensates = states.some((state) => state.at('compensatedBy').exists);

  if (!report.failed) warnOfUnconsumed(definition.at('events'), context.consumed);

  // Last, so that where the compiler and the model object to the same thing, the more specific message stays.
  checkModel(definition, profile);
  return {
    workflow: context.workflow,
    digest: digestOf([written.value, profile]),
    language,
    profile,
    title: definition.at('id').exists ? definition.at('name').text : undefined,
    definition: written.value,
    root,
    tasks: indexTasks([root, compensation], new Map()),
    schedule,
    routing: compileRouting(context),
    deadline,
    onCancel: profile === 'sonataflow' && compensates ? implicitId('', 'cancelling') : undefined,
    mergeData: merges[profile],
  };
}

function indexTasks(tasks: readonly Task[], index: Map<TaskId, Task>): Map<TaskId, Task> {
  for (const task of tasks) indexTasks(childrenOf(task), index.set(task.id, task));
  return index;
}

function languageOf(definition: Place): string | undefined {
  const place = [definition.at('specVersion'), definition.at('schemaVersion')].find(({ exists }) => exists);
  if (!place) {
    definition.at('specVersion').warn("There is no 'specVersion', so 0.8 is assumed", "Add specVersion: '0.8'.");
    return '0.8';
  }
  const version = /^v?(0\.[6-9])(?:\.\w+)?(?:-.*)?$/.exec(place.text ?? '')?.[1];
  const suggestion = "Write it in a version from 0.6 to 0.9, or in DSL 1.0, with 'document' and 'do'.";
  return version ?? place.unsupported(`Serverless Workflow ${place.value}`, suggestion, 'value');
}

function dialectOf(place: Place, profile: Profile): Dialect | undefined {
  const name = place.text?.toLowerCase() ?? 'jq';
  if (name === 'jq') return jq(profile);
  if (name === 'jsonpath') return jsonPath;
  return place.unsupported(`the expression language '${place.text}'`, 'Use jq or jsonpath.', 'value');
}

function identify(definition: Place): WorkflowReference {
  const named = ['id', 'name', 'key'].map((key) => definition.at(key)).find(({ text }) => text);
  if (!named) definition.at('id').error('structure', 'The workflow has no name', "Add an 'id'.");
  if (/[/\p{Cc}]/u.test(named?.text ?? '')) {
    named?.error(
      'structure',
      `${named.label} identifies the workflow, and cannot hold a slash or a line break`,
      'Remove it.',
    );
  }
  if (named?.key === 'id' && !definition.at('name').exists) {
    definition.at('name').warn("There is no 'name'", 'Add one, for people to read.');
  }
  const version = definition.at('version');
  if (!version.text) version.warn("There is no 'version', so 1.0 is assumed", "Add version: '1.0'.");
  return { namespace: 'default', name: named?.text ?? '', version: version.text || '1.0' };
}

function startStateOf(definition: Place): Place | undefined {
  const states = definition.at('states');
  const reference = shortOrLong(definition.at('start'), 'stateName');
  // Looking a name up reports those that are used twice, even in a list to which nothing refers.
  for (const section of ['states', 'events', 'functions']) namedIn(definition.at(section), '');
  const state = reference.exists ? resolve(reference, states, 'state') : states.items()[0];
  if (state && isForCompensation(state)) {
    reference.error('reference', 'A workflow cannot start with a state that is used for compensation', 'Name another.');
  }
  return state;
}
