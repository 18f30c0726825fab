import type { Place } from '../../document/place.ts';
import { eitherField, shortOrLong } from '../../v0/reading.ts';
import type { Formulas } from '../expressions/formulas.ts';
import type { Variables } from '../expressions/jq-scope.ts';
import { merge } from '../tracking/changes.ts';
import { documentFrom, isInput, listOf, objectOf, other, type Shape, union, type Value } from '../tracking/shapes.ts';
import { Worklist } from './situation.ts';

/** Fields whose expressions are used up on the state data, wherever in a state or an action they stand. */
const settings = 'timeouts timeout eventTimeout duration timeDelay sleep batchSize max numCompleted n'.split(' ');
const sharedSections = ['timeouts', 'auth', 'retries', 'errors'];

/** A value from outside, in which no renamed path begins. */
const foreign: Value = { kind: 'source', origin: 'reply', path: [''], trail: [] };

function named(list: Place, reference: Place, field: string): Place | undefined {
  const name = shortOrLong(reference, field).text;
  const same = (item: Place): boolean => item.at('name').text?.toLowerCase() === name?.toLowerCase();
  if (name === undefined) return undefined;
  return list.items().find((item) => item.at('name').text === name) ?? list.items().find(same);
}

/** The mappings at any depth that say where to go next. */
function exitsIn(place: Place): Place[] {
  const own = place.at('transition').exists || place.at('end').exists ? [place] : [];
  return [...own, ...[...place.fields(), ...place.items()].flatMap(exitsIn)];
}

/** Follows data through a definition of version 0.6 to 0.9. */
export class StateFlow {
  readonly #definition: Place;
  readonly #formulas: Formulas;
  readonly #isSonataFlow: boolean;
  readonly #input = documentFrom('input');
  readonly #work = new Worklist<string>();
  #item: readonly [name: string, shape: Shape] | undefined;

  constructor(definition: Place, formulas: Formulas, isSonataFlow: boolean) {
    this.#definition = definition;
    this.#formulas = formulas;
    this.#isSonataFlow = isSonataFlow;
  }

  run(): void {
    const definition = this.#definition;
    const list = definition.at('states');
    const states = list.items();
    const start = named(list, definition.at('start'), 'stateName') ?? states[0];
    const seen: Shape[] = [];
    const follow = (first: Place, data: Shape): void => {
      this.#work.reach(first.key, { data, context: [] });
      this.#work.run((key, situation) => {
        const state = states[Number(key)];
        if (state) seen.push(this.#state(state, situation.data, key === start?.key));
      });
    };
    this.#formulas.checkSchema(definition.at('dataInputSchema'), this.#input);
    if (start) follow(start, this.#input);
    // Compensation, and the state that runs when time is up, can follow any state.
    for (const state of states) if (!this.#work.at(state.key)) follow(state, union(...seen));
    this.#formulas.checkSchema(definition.at('dataOutputSchema'), union(...seen));
  }

  #state(state: Place, arrived: Shape, starts: boolean): Shape {
    const formulas = this.#formulas;
    const given = formulas.data(state.at('stateDataFilter', 'input'), arrived, this.#variables(arrived));
    for (const section of sharedSections) this.#send(this.#definition.at(section), given);
    for (const field of settings) this.#send(state.at(field), given);
    const worked = formulas.tracker.bounded(this.#body(state, given, starts), { place: state });
    const data = formulas.data(state.at('stateDataFilter', 'output'), worked, this.#variables(worked));
    this.#send(state.at('metadata'), data);

    const cases = [...state.at('dataConditions').items(), ...state.at('eventConditions').items()];
    for (const exit of [state, ...cases, eitherField(state, 'defaultCondition', 'default')]) this.#leave(exit, data);
    const handlers = ['onErrors', 'actions', 'action', 'onEvents', 'branches'].map((key) => state.at(key));
    if (JSON.stringify(state.value).includes('"onErrors"')) {
      for (const exit of [...handlers, this.#definition.at('errors')].flatMap(exitsIn)) {
        this.#leave(exit, union(given, worked));
      }
    }
    return data;
  }

  #leave(exit: Place, data: Shape): void {
    for (const passage of [exit.at('transition'), exit.at('end')]) this.#send(passage, data);
    const next = named(this.#definition.at('states'), exit.at('transition'), 'nextState');
    if (next) this.#work.reach(next.key, { data, context: [] });
    else if (exit.at('end').exists) this.#formulas.tracker.release(data, { place: exit });
  }

  #body(state: Place, data: Shape, starts: boolean): Shape {
    const formulas = this.#formulas;
    const anyOf = (results: Shape[]): Shape => (results.length > 0 ? union(...results) : data);
    switch (state.at('type').text) {
      case 'inject': {
        const injected = state.at('data');
        return injected.exists ? this.#merge(data, formulas.data(injected, data, new Map()), injected) : data;
      }
      case 'switch': {
        for (const one of state.at('dataConditions').items()) this.#test(one.at('condition'), data);
        return anyOf(
          state
            .at('eventConditions')
            .items()
            .map((one) => this.#receive(one, [one.at('eventRef')], data)),
        );
      }
      case 'event': {
        const react = (entry: Place, before: Shape): Shape =>
          this.#actions(entry, this.#receive(entry, entry.at('eventRefs').items(), before, starts));
        const entries = state.at('onEvents').items();
        const takesAll = String(state.at('exclusive').value) === 'false';
        return takesAll
          ? entries.reduce((all, one) => react(one, all), data)
          : anyOf(entries.map((one) => react(one, data)));
      }
      case 'callback':
        return this.#receive(state, [state.at('eventRef')], this.#action(state.at('action'), data).data);
      case 'parallel':
        return anyOf(
          state
            .at('branches')
            .items()
            .map((branch) => this.#actions(branch, data)),
        );
      case 'foreach':
        return this.#foreach(state, data);
      default:
        return this.#actions(state, data);
    }
  }

  #foreach(state: Place, data: Shape): Shape {
    const formulas = this.#formulas;
    const collection = state.at('inputCollection');
    const list = formulas.value(collection, data, this.#variables(data));
    const item = formulas.tracker.part(list, { place: collection }, 'This loop');
    const name = /[\w-]+/.exec(state.at('iterationParam').text ?? '')?.[0] ?? 'item';
    const isInData = !this.#isSonataFlow || this.#definition.at('expressionLang').text?.toLowerCase() === 'jsonpath';
    this.#item = [name, item];
    let last = { data: isInData ? objectOf([[name, item]], data) : data, result: other };
    this.#callsWorkflow(state.at('workflowId'), last.data);
    for (const action of state.at('actions').items()) last = this.#action(action, last.data);
    this.#item = undefined;
    const kept = isInData ? data : union(data, last.data);
    return formulas.store(state.at('outputCollection'), kept, this.#variables(kept), () => listOf(last.result));
  }

  #actions(owner: Place, data: Shape): Shape {
    this.#send(owner.at('timeouts'), data);
    this.#callsWorkflow(owner.at('workflowId'), data);
    return owner
      .at('actions')
      .items()
      .reduce((before, action) => this.#action(action, before).data, data);
  }

  #action(action: Place, data: Shape): { data: Shape; result: Shape } {
    this.#test(action.at('condition'), data);
    for (const field of settings) this.#send(action.at(field), data);
    const filter = eitherField(action, 'actionDataFilter', 'actionFilter');
    const variables = this.#variables(data);
    const input = this.#select(filter.at('fromStateData'), data, variables);
    const result = this.#select(filter.at('results'), this.#invoke(action, input, variables), variables);
    const after = this.#store(filter, 'useResults', data, result);
    return { data: action.at('condition').exists ? union(data, after) : after, result };
  }

  #invoke(action: Place, input: Shape, variables: Variables): Shape {
    const formulas = this.#formulas;
    const reference = action.at('functionRef');
    const declared = named(this.#definition.at('functions'), reference, 'refName');
    if (declared?.at('type').text === 'expression') {
      const given = reference.at('arguments').exists ? reference.at('arguments') : action.at('arguments');
      const values = formulas.value(given, input, variables);
      return formulas.value(declared.at('operation'), given.exists && !this.#isSonataFlow ? values : input, variables);
    }
    this.#callsWorkflow(action.at('subFlowRef'), input);
    const fields = ['functionRef', 'arguments', 'eventRef', 'publish', 'subscribe'].map((key) => action.at(key));
    for (const field of declared ? [...fields, declared] : fields) formulas.send(field, input, variables);
    return formulas.reply;
  }

  #callsWorkflow(place: Place, input: Shape): void {
    if (place.exists) this.#formulas.tracker.observe(input, { place }, 'This subflow');
  }

  /** The events that start a workflow are its input. */
  #receive(owner: Place, references: readonly Place[], data: Shape, starts = false): Shape {
    const events = references.flatMap((reference) => named(this.#definition.at('events'), reference, '') ?? []);
    for (const event of events) this.#send(event, data);
    const payload = starts ? this.#input : this.#formulas.reply;
    const isEnvelope = events.some((event) => String(event.at('dataOnly').value) === 'false');
    const filter = owner.at('eventDataFilter');
    const event = isEnvelope ? objectOf([['data', payload]]) : payload;
    return this.#store(filter, 'useData', data, this.#select(filter.at('data'), event, this.#variables(data)));
  }

  #select(place: Place, input: Shape, variables: Variables): Shape {
    return place.exists ? this.#formulas.value(place, input, variables) : input;
  }

  #store(filter: Place, flag: string, data: Shape, value: Shape): Shape {
    if (String(filter.at(flag).value) === 'false') return data;
    const target = filter.at('toStateData');
    if (!target.exists) return this.#merge(data, value, filter);
    return this.#formulas.store(target, data, this.#variables(data), (old) => {
      const known =
        filter.at('mode').text === 'replace' ? [] : old.filter((one) => one.kind === 'built' || isInput(one));
      return union(known, value);
    });
  }

  #merge(data: Shape, value: Shape, place: Place): Shape {
    const incoming = value.flatMap((one) => {
      if (one.kind === 'list') return objectOf([['response', [one]]]);
      return one.kind === 'other' ? foreign : one;
    });
    return merge(this.#formulas.tracker, data, incoming, { place }, true);
  }

  #send(place: Place, data: Shape): void {
    this.#formulas.send(place, data, this.#variables(data));
  }

  #test(place: Place, data: Shape): void {
    this.#formulas.test(place, data, this.#variables(data));
  }

  #variables(data: Shape): Variables {
    const workflow = objectOf([['input', this.#input]], other);
    return new Map([['stateData', data], ['WORKFLOW', workflow], ...(this.#item ? [this.#item] : [])]);
  }
}
