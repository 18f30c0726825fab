import type { JsonObject } from '#expressions';
import { Place } from '../document/place.ts';
import { asWritten, rewrite, type Tree } from '../document/tree.ts';
import type { LanguageOptions } from '../source.ts';
import type { Profile } from '../v0/context.ts';
import { withSections } from '../v0/documents.ts';
import { jq } from '../v0/expressions/jq.ts';
import { jsonPath } from '../v0/expressions/jsonpath.ts';
import { secretNames } from '../v0/expressions/variables.ts';
import { isForCompensation } from '../v0/flow.ts';
import { profileOf } from '../v0/profile.ts';
import { resolve, shortOrLong } from '../v0/reading.ts';
import { protocols } from '../v1/calls/protocols.ts';
import type { Context } from './context.ts';
import { enclosed } from './expressions/jq-text.ts';
import type { Findings } from './finding.ts';
import { compensate } from './flow.ts';
import { printWorkflow } from './printing.ts';
import { deadlineOf, documentOf, inputOf, outputOf, scheduleOf } from './settings.ts';
import { switching } from './states/kind.ts';
import { stateSteps } from './states/state.ts';
import { given, Names, taskList, taskOf } from './step.ts';
import { Readings } from './unread.ts';

/** Writes a definition of versions 0.6 to 0.9 in DSL 1.0. It does what it can with one that has errors. */
export function migrateStates(
  root: Place,
  tree: Tree,
  options: LanguageOptions,
  requested: Profile | undefined,
  findings: Findings,
): string {
  const written = ['version', 'id'].reduce((all, key) => rewrite(all, [key], asWritten), tree);
  const original = withSections(new Place(root.report, written), options);
  const readings = new Readings(original);
  const context = contextOf(readings.definition, profileOf(original, requested), options, findings);
  const { definition, startState, use } = context;
  const states = definition.at('states').items();

  const main = states.filter((state) => !isForCompensation(state) && state.pointer !== startState?.pointer);
  const steps = [...(startState ? [startState] : []), ...main].flatMap((state) => stateSteps(state, context));
  declareCompensation(states.filter(isForCompensation), context);
  const settings = { input: inputOf(context), schedule: scheduleOf(context), timeout: deadlineOf(context) };
  const output = outputOf(context);
  const secrets = [...new Set([...secretNames(context), ...context.secrets])];
  const components = Object.entries(use).map(([section, entries]) => [section, Object.fromEntries(entries)]);
  const workflow = given({
    document: documentOf(context),
    ...settings,
    use: given({ secrets: secrets.length > 0 ? secrets : undefined, ...Object.fromEntries(components) }),
    do: [...initializing(context), ...taskList(steps, 'end')],
    output,
  });
  // These need no counterpart, so they are marked as read.
  for (const key of ['specVersion', 'schemaVersion', 'autoRetries', 'keepActive']) definition.at(key);
  readings.report(findings, context.kept);
  return printWorkflow(workflow, context);
}

function contextOf(definition: Place, profile: Profile, options: LanguageOptions, findings: Findings): Context {
  const states = definition.at('states');
  const start = resolve(shortOrLong(definition.at('start'), 'stateName'), states, 'state');
  const names = new Names();
  const name = ['id', 'name', 'key'].map((key) => definition.at(key).text).find(Boolean) ?? '';
  return {
    definition,
    source: definition.value,
    workflow: { namespace: 'default', name, version: definition.at('version').text || '1.0' },
    profile,
    dialect: definition.at('expressionLang').text?.toLowerCase() === 'jsonpath' ? jsonPath : jq(profile),
    options,
    startState: start ?? states.items()[0],
    region: { compensates: false, end: 'end', passages: new Map() },
    timeouts: [definition.at('timeouts')],
    escapes: [],
    consumed: new Map(),
    awaitedAgain: new Set(),
    readsResponses: false,
    findings,
    stateNames: new Map(states.items().map((state) => [state.pointer, names.fresh(state.at('name').text ?? 'state')])),
    names,
    functionNames: new Names([...protocols.keys(), compensate]),
    use: { authentications: new Map(), errors: new Map(), retries: new Map(), functions: new Map() },
    kept: new Set(),
    secrets: new Set(),
    memory: {},
    passages: [],
    exits: [],
  };
}

/** `$context` would begin as the input, whose fields must not be taken for what the tasks note there. */
function initializing({ memory, names }: Context): JsonObject[] {
  if (Object.keys(memory).length === 0) return [];
  return [{ [names.fresh('initialize')]: { set: enclosed('.'), export: { as: memory } } }];
}

/** A function that runs the compensating states of those completed so far, latest first. */
function declareCompensation(states: readonly Place[], outer: Context): void {
  if (states.length === 0) return;
  const context = { ...outer, region: { ...outer.region, compensates: true } };
  const names = states.map((state) => context.stateNames.get(state.pointer) ?? '');
  const cases = names.map((name) => ({ name, when: `$undo == ${JSON.stringify(name)}`, then: name }));
  const steps = [
    switching(context.names.fresh('choose'), cases),
    ...states.flatMap((state) => stateSteps(state, context)),
  ];
  const loop = { for: { each: 'undo', in: enclosed('$context.compensations | reverse') } };
  context.memory.compensations = [];
  context.use.functions.set(
    compensate,
    taskOf({ name: compensate, does: loop, steps, remembers: { compensations: '[]' } }),
  );
}
