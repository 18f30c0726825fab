import { getField } from '#expressions';
import type { Place } from '../document/place.ts';
import type { Profile } from '../v0/context.ts';
import { readFlag } from '../v0/reading.ts';
import type { Context } from './context.ts';
import { collected, keysOf, type Shape, shapeOf } from './expressions/analysis.ts';
import { expressionAt } from './expressions/expression.ts';
import { objectOf, piped, term, treeOf } from './expressions/jq-text.ts';
import { keepingData, type Step, withOutput } from './step.ts';

const mergeDefinitions: Readonly<Record<Profile, string>> = {
  spec: `def merge($new):
  if type == "object" and ($new | type) == "object" then
    reduce ($new | keys_unsorted[]) as $key (.; .[$key] |= merge($new[$key]))
  elif type == "array" and ($new | type) == "array" then
    reduce $new[] as $one (.; if any(. == $one) then . else . + [$one] end)
  else $new end;`,
  sonataflow: `def merge($new):
  ($new | type) as $type
  | if type == "object" then
      if $new == null then .
      elif . == {} then $new
      elif $type != "object" then .response = $new
      else reduce ($new | keys_unsorted[]) as $key (.; .[$key] |= merge($new[$key])) end
    elif type == "array" then
      if $type == "array" then $new elif any(. == $new) then . else . + [$new] end
    elif . == null then $new
    elif $type == "object" then {_target: .} + $new
    elif $type == "array" and (IN($new[]) | not) then [.] + $new
    else $new end;`,
};

const applyDefinition = `def apply($old; $new):
  if $old == $new then .
  elif . == $old then $new
  elif all(., $old, $new; type == "object") then
    del(.[(($old | keys) - ($new | keys))[]])
    | reduce ($new | keys_unsorted[]) as $key (.;
        if ($old | has($key)) and $old[$key] == $new[$key] then .
        elif has($key) then .[$key] |= apply($old[$key]; $new[$key])
        else .[$key] = $new[$key] end)
  else merge($new) end;`;

/** Stores `$result` in the data, where no `toStateData` names a place for it. */
function storing(merged: string): string {
  return `if $result == null then .
  elif ($result | type) == "object" then ${merged}
  else (objects // {}) + {response: $result} end`;
}

/** The outputs that follow the merge rules of 0.x in full. A definition holds those that it uses once, as YAML anchors. */
export function sharedMerges(
  profile: Profile,
): Record<'mergeResult' | 'mergeEvent' | 'mergeEnvelope' | 'mergeBranches', string> {
  const merge = mergeDefinitions[profile];
  const store = profile === 'spec' ? storing('merge($result)') : 'if $result == null then . else merge($result) end';
  return {
    mergeResult: `${merge}\n. as $result | $input\n| ${store}`,
    mergeEvent: `${merge}\n.[0] as $result | $input\n| ${store}`,
    mergeEnvelope: `${merge}\n.[0].data as $result | $input\n| ${store}`,
    mergeBranches: `${merge}\n${applyDefinition}\nreduce (.[] | values) as $branch ($input; apply($input; $branch))`,
  };
}

/** How an action's result or an event's payload gets into the state data. */
export interface Intake {
  readonly place: Place;
  readonly select: string;
  readonly target: string | undefined;
  readonly replaces: boolean;
}

/** Reads an `actionDataFilter` or an `eventDataFilter`. Nothing if it says to discard what comes. */
export function intakeAt(place: Place, use: string, select: string, outer: Context): Intake | undefined {
  const context = { ...outer, iteration: undefined };
  const intake = {
    place,
    select: place.at(select).ifPresent((field) => collected(expressionAt(field, context))) ?? '.',
    target: place.at('toStateData').ifPresent((field) => expressionAt(field, context)),
    replaces: place.at('mode').text === 'replace',
  };
  return readFlag(place.at(use)) === false ? undefined : intake;
}

export function assumeSteadyTypes(place: Place, { findings, profile }: Context): void {
  const types = profile === 'spec' ? '' : ', and that no field changes between scalar, array and object';
  findings.noteOnce(place, `Simple merges are written as plain jq, which assumes that the data is an object${types}`);
}

/** A value, at the end of these keys in an object of its own. */
export function nested(keys: readonly string[], value: string): string {
  return keys.reduceRight((inner, key) => objectOf([[key, inner]]), value);
}

/** What a step gives: `value` is jq that takes it from the raw output, and `shape` is what is known of it. */
export interface Outcome {
  readonly value: string;
  readonly shape?: Shape;
}

/** Makes a step's output the state data, with its outcome taken in. */
export function takingIn(step: Step, outcome: Outcome, intake: Intake | undefined, context: Context): Step {
  if (!intake) return keepingData(step);
  const { place, select, target, replaces } = intake;
  const value = piped(outcome.value, select);
  const shape = select === '.' ? outcome.shape : shapeOf(select);
  const keys = target === undefined ? [] : keysOf(treeOf(target));
  const merges = sharedMerges(context.profile);

  if (replaces || !keys || (target !== undefined && keys.length === 0)) {
    if (/\bas \$/.test(target ?? '')) {
      context.findings.differs(
        place.at('toStateData'),
        'A jq variable holds a value, and cannot name a place to write',
      );
    }
    const taken = `${term(value)} as $result | $input`;
    if (target === undefined) return withOutput(step, `${taken}\n| ${storing('$result')}`);
    if (replaces) return withOutput(step, `${taken} | ${term(target)} = $result`);
    return withOutput(step, `${mergeDefinitions[context.profile]}\n${taken} | ${term(target)} |= merge($result)`);
  }
  if (shape === 'update' && value === '.' && keys.length === 0 && !step.input) {
    assumeSteadyTypes(place, context);
    return step;
  }
  if (shape === 'scalar' || shape === 'record') {
    assumeSteadyTypes(place, context);
    const path = keys.length === 0 && shape === 'scalar' ? ['response'] : keys;
    const operator = shape === 'scalar' && path.length === 1 ? '+' : '*';
    return withOutput(step, `$input ${operator} ${term(nested(path, value))}`);
  }
  // Merging at a place is merging an object that holds nothing else.
  const incoming = nested(keys, value);
  const shared = getField(
    { '.': merges.mergeResult, '.[0]': merges.mergeEvent, '.[0].data': merges.mergeEnvelope },
    incoming,
  );
  if (shared) return withOutput(step, shared);
  const selecting =
    step.value && !step.remembers ? { ...step, value: piped(step.value, incoming) } : { ...step, output: incoming };
  return withOutput(selecting, merges.mergeResult);
}
