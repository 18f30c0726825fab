import type { Place } from '../../document/place.ts';
import { childrenOf } from '../../program/children.ts';
import type { Context } from '../context.ts';
import { carrierOf } from '../data/carrier.ts';
import { compileData } from '../expressions/template.ts';
import { itemVariable } from '../expressions/variables.ts';
import { compileFunction } from '../functions/table.ts';
import { added } from '../naming.ts';
import { resolve, shortOrLong } from '../reading.ts';
import { type ActionKind, noResult, type Operation } from './operation.ts';

export const functionAction: ActionKind = (action, heading, context) => {
  const reference = action.at('functionRef');
  const declared = resolve(shortOrLong(reference, 'refName'), context.definition.at('functions'), 'function');
  if (!declared) return undefined;
  const given = argumentsOf(action);
  const operation = compileFunction(
    { declared, action, heading, given, arguments: given.ifPresent((place) => compileData(place, context)) },
    context,
  );
  return operation && reference.at('invoke').text === 'async' ? inBackground(action, operation, context) : operation;
};

function argumentsOf(action: Place): Place {
  const inside = action.at('functionRef', 'arguments');
  const beside = action.at('arguments');
  if (inside.exists || !beside.exists) return inside;
  beside.warn(
    "'arguments' belongs inside 'functionRef'",
    'Write functionRef: { refName: ..., arguments: ... }.',
    'key',
  );
  return beside;
}

function inBackground(action: Place, { task }: Operation, context: Context): Operation {
  const call = [task, ...childrenOf(task)].find((candidate) => candidate.kind === 'call');
  if (!call) return { task, result: noResult };
  const captures = [
    carrierOf(context),
    ...(context.bound?.captures ?? []),
    ...(context.item === undefined ? [] : [itemVariable(context.item)]),
  ];
  return { task: { ...added(action, 'async'), kind: 'spawn', call, captures }, result: noResult };
}
