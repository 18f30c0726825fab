import type { Json } from '#expressions';
import type { Place } from '../document/place.ts';
import { parseIsoDuration } from '../duration.ts';
import { convertConstant } from '../formulas/conversion.ts';
import { InvalidValue } from '../invalid-value.ts';
import type { Formula } from '../program/formula.ts';
import type { TaskOutcome, TaskTerms } from '../program/people.ts';
import { ProblemError, standardProblem } from '../program/problem.ts';
import { defined, type Templates, textAt, textOf, valueAt } from './values.ts';

/** The places that the versions of the language name differently. */
export interface TaskPlaces {
  readonly name: string;
  readonly owner: Place;
  readonly outcomes: readonly Place[];
  readonly decision: string;
  readonly actions: readonly Place[];
}

/** A list, one name, or a list that holds lists, as an expression among names gives. */
function namesAt(place: Place, templates: Templates): Formula<string[]> {
  return valueAt(place, templates, (value) => [
    ...new Set([value].flat(2).flatMap((name) => textOf(place, name) ?? [])),
  ]);
}

/** From the time of the task's creation to its due date. */
function toDueDate(value: Json): ((now: number) => number) | undefined {
  if (value === null) return undefined;
  if (typeof value === 'string' && /^P/i.test(value)) {
    const duration = parseIsoDuration(value);
    return (now) => now + duration;
  }
  const isDate = typeof value === 'string' && /^\d{4}-\d\d-\d\d(?:T.+(?:Z|[+-]\d\d:\d\d))?$/.test(value);
  const time = isDate ? Date.parse(value) : Number.NaN;
  if (!Number.isNaN(time)) return () => time;
  throw new InvalidValue(`${JSON.stringify(value)} is no due date`, 'Write it like P2D, or like 2030-01-31T17:00:00Z.');
}

function choicesAt(choices: readonly Place[], decisionField: string, templates: Templates): Formula<TaskOutcome>[] {
  return choices.map((choice, position) => {
    const code = choice.at('code').text ?? '';
    if (choices.findIndex((other) => other.at('code').text === code) < position && code !== '') {
      choice.at('code').error('structure', `The code '${code}' is used twice`, 'Change one of them.');
    }
    const name = textAt(choice.at('name'), templates);
    const decision = textAt(choice.at(decisionField), templates);
    const formKey = textAt(choice.at('formKey'), templates);
    return (...given) =>
      defined({ code, name: name(...given) ?? code, decision: decision(...given), formKey: formKey(...given) });
  });
}

export function compileTaskTerms(task: Place, places: TaskPlaces, templates: Templates): Formula<TaskTerms> {
  const text = (...path: string[]): Formula<string | undefined> => textAt(task.at(...path), templates);
  const [taskKey, formKey, description] = [text('taskKey'), text('formKey'), text('description')];
  const [assignee, watcher, escalateTo] = [text('assignee'), text('watcher'), text('escalateTo')];
  const [delegateTo, delegateReason] = [text('delegation', 'delegateTo'), text('delegation', 'delegateReason')];
  const owner = textAt(places.owner, templates);
  const candidateUsers = namesAt(task.at('candidateUsers'), templates);
  const candidateGroups = namesAt(task.at('candidateGroups'), templates);
  const details = task.at('details').ifPresent(templates);
  const dueDate = valueAt(task.at('dueDate'), templates, toDueDate);
  const outcomes = choicesAt(places.outcomes, places.decision, templates);
  const actions = choicesAt(places.actions, places.decision, templates);
  const anyone =
    !['assignee', 'candidateUsers', 'candidateGroups', 'delegation'].some((key) => task.at(key).exists) &&
    !places.owner.exists;
  if (/^\w[^$({]*$/.test(task.at('dueDate').text ?? '')) convertConstant(task.at('dueDate'), toDueDate);
  if (task.at('escalateTo').exists && !task.at('dueDate').exists) {
    task
      .at('escalateTo')
      .error('structure', 'A task is escalated at its due date, and this has none', "Add a 'dueDate'.", 'key');
  }

  return (input, scope) => {
    const due = dueDate(input, scope)?.(scope.now);
    const terms = defined<TaskTerms>({
      name: places.name,
      taskKey: taskKey(input, scope) ?? places.name,
      formKey: formKey(input, scope),
      description: description(input, scope),
      details: details?.(input, scope),
      assignee: assignee(input, scope) ?? null,
      owner: owner(input, scope) ?? null,
      watcher: watcher(input, scope) ?? null,
      candidateUsers: candidateUsers(input, scope),
      candidateGroups: candidateGroups(input, scope),
      anyone: anyone || undefined,
      delegateTo: delegateTo(input, scope),
      delegateReason: delegateReason(input, scope),
      dueDate: due === undefined ? undefined : new Date(due).toISOString(),
      escalateTo: escalateTo(input, scope),
      outcomes: outcomes.map((outcome) => outcome(input, scope)),
      actions: actions.map((action) => action(input, scope)),
    });
    const lack = lackOf(terms);
    if (lack) throw new ProblemError(standardProblem('validation', `the user task '${places.name}' ${lack}`));
    return terms;
  };
}

/** An assignee that turns out to be null must neither strand the task nor open it to everybody. */
function lackOf({
  anyone,
  assignee,
  owner,
  candidateUsers,
  candidateGroups,
  delegateTo,
}: TaskTerms): string | undefined {
  if (assignee !== null || owner !== null) return undefined;
  if (delegateTo !== undefined) return 'is delegated, but has no assignee or owner to come back to';
  const isOffered = anyone || candidateUsers.length + candidateGroups.length > 0;
  return isOffered ? undefined : 'is for nobody: its assignee, candidates and owner are all empty';
}
