import type { Place } from '../../document/place.ts';
import { kindOf } from '../../v1/tasks/task.ts';
import type { Formulas } from '../expressions/formulas.ts';
import type { Variables } from '../expressions/jq-scope.ts';
import { documentFrom, objectOf, other, type Shape, union } from '../tracking/shapes.ts';
import { join, type Situation, Worklist } from './situation.ts';
import { followWork } from './work.ts';

/** One way in which a task can finish, and what follows it. */
export interface Outcome extends Situation {
  readonly then?: string | undefined;
}

/** Follows data through a DSL 1.0 definition. */
export class TaskFlow {
  readonly formulas: Formulas;
  readonly components: Place;
  /** Each value that `$context` is given, in the order in which they are met. */
  readonly exports: Shape[] = [];
  readonly #workflow: Place;
  readonly #input = documentFrom('input');
  readonly #endings: Situation[] = [];
  #extending = false;

  constructor(workflow: Place, formulas: Formulas) {
    this.formulas = formulas;
    this.components = workflow.at('use');
    this.#workflow = workflow;
  }

  run(): void {
    const workflow = this.#workflow;
    const { formulas } = this;
    const raw = { data: this.#input, context: this.#input };
    const data = this.#transformInput(workflow, raw, new Map());
    const first = this.variables({ data, context: data }, raw.data, new Map());
    this.send(workflow.at('timeout'), data, first);
    const last = join([this.list(workflow.at('do'), { data, context: data }, new Map()), ...this.#endings]);
    const result = this.results(workflow, last, new Map([...first, ['context', last.context]]));
    formulas.tracker.release(result.data, { place: workflow });
  }

  /** What holds after a list of tasks. */
  list(list: Place, start: Situation, outer: Variables): Situation {
    const tasks = list.namedItems();
    const work = new Worklist<number>();
    work.reach(0, start);
    work.run((index, situation) => {
      const task = tasks[index];
      for (const { then = 'continue', ...after } of task ? this.task(task, situation, outer) : []) {
        const named = tasks.findIndex(({ key }) => key === then);
        if (then === 'end') this.#endings.push(after);
        else work.reach(then === 'continue' ? index + 1 : then === 'exit' || named < 0 ? tasks.length : named, after);
      }
    });
    return work.at(tasks.length) ?? join([]);
  }

  task(task: Place, raw: Situation, outer: Variables): Outcome[] {
    this.formulas.tracker.spend();
    this.formulas.test(task.at('if'), raw.data, this.variables(raw, raw.data, outer));
    const given = { ...raw, data: this.#transformInput(task, raw, outer) };
    const variables = this.variables(given, raw.data, outer);
    this.send(task.at('timeout'), given.data, variables);
    const prepared = this.#extend(task, 'before', given, variables);
    const outcomes = followWork(task, prepared, variables, this).map(({ then = task.at('then').text, ...done }) => {
      const after = this.#extend(task, 'after', done, variables);
      return { ...this.results(task, after, new Map([...variables, ['context', after.context]])), then };
    });
    return task.at('if').exists ? [...outcomes, raw] : outcomes;
  }

  /** Applies the `output` and `export` of a task, a `foreach` or the workflow. */
  results(owner: Place, { data: raw, context }: Situation, given: Variables): Situation {
    const { formulas } = this;
    const task = objectOf([['output', raw]], given.get('task'));
    const variables = new Map([...given, ['task', task], ['output', raw]]);
    const data = formulas.data(owner.at('output', 'as'), raw, variables);
    formulas.checkSchema(owner.at('output', 'schema'), data);
    const exporting = owner.at('export', 'as');
    const exported = exporting.exists ? formulas.data(exporting, data, variables.set('output', data)) : context;
    if (exporting.exists) this.exports.push(exported);
    formulas.checkSchema(owner.at('export', 'schema'), exported);
    return { data, context: exported };
  }

  /** Like `Formulas.send`, but also follows the components of `use` that a field refers to. */
  send(place: Place, input: Shape, variables: Variables): void {
    const kind = referringFields.get(place.key);
    if (kind && place.text !== undefined) this.formulas.send(this.components.at(kind, place.text), input, variables);
    const parts = [...place.fields(), ...place.items()];
    if (parts.length === 0) this.formulas.send(place, input, variables);
    for (const part of parts) this.send(part, input, variables);
  }

  variables({ data, context }: Situation, raw: Shape, outer: Variables): Variables {
    const task = objectOf([['input', raw]], other);
    const workflow = objectOf([['input', this.#input]], other);
    return new Map([...outer, ['input', data], ['context', context], ['task', task], ['workflow', workflow]]);
  }

  #transformInput(owner: Place, raw: Situation, outer: Variables): Shape {
    this.formulas.checkSchema(owner.at('input', 'schema'), raw.data);
    return this.formulas.data(owner.at('input', 'from'), raw.data, this.variables(raw, raw.data, outer));
  }

  /** The tasks of an extension see the data, and only what they export is kept. */
  #extend(task: Place, phase: 'before' | 'after', situation: Situation, variables: Variables): Situation {
    if (this.#extending) return situation;
    const kind = kindOf(task);
    const names = ['all', kind, ...(kind === 'do' || kind === 'fork' ? ['composite'] : [])];
    let { context } = situation;
    for (const extension of this.components.at('extensions').namedItems()) {
      if (!names.includes(extension.at('extend').text ?? '')) continue;
      this.formulas.test(extension.at('when'), variables.get('input') ?? other, variables);
      this.#extending = true;
      context = union(context, this.list(extension.at(phase), { ...situation, context }, variables).context);
      this.#extending = false;
    }
    return { ...situation, context };
  }
}

const referringFields: ReadonlyMap<string, string> = new Map([
  ['error', 'errors'],
  ['timeout', 'timeouts'],
  ['use', 'authentications'],
]);
