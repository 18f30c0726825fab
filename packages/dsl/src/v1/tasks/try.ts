import { isObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Condition } from '../../program/formula.ts';
import { standardErrorType } from '../../program/problem.ts';
import type { Catch, TaskBase, TryTask } from '../../program/task.ts';
import { type Context, resolve, withVariables } from '../context.ts';
import { isEnclosed } from '../formulas/expression.ts';
import { compileErrorCondition } from './error-condition.ts';
import { compileFlow } from './flow.ts';
import { compileBody } from './list.ts';
import { compileRetry } from './retry.ts';

export function compileTry(task: Place, base: TaskBase, context: Context): TryTask {
  const body = compileBody(task.at('try'), base, 'try', context);
  return { ...base, kind: 'try', body, catches: [compileCatch(task.at('catch'), base, context)] };
}

function compileCatch(place: Place, owner: TaskBase, context: Context): Catch {
  const variable = place.at('as').text ?? 'error';
  const inside = withVariables(context, variable);
  const filter = place.at('errors', 'with').ifPresent(compileErrorFilter);
  const condition = compileErrorCondition(place, inside);
  const policy = resolve(place.at('retry'), 'retries', context);
  return {
    variable,
    when:
      filter && condition ? (error, scope) => filter(error, scope) && condition(error, scope) : (filter ?? condition),
    retry: policy && compileRetry(policy, context, variable),
    body: place.at('do').ifPresent((list) => compileBody(list, owner, 'catch', inside)),
    then: compileFlow(place.at('then'), context),
  };
}

function compileErrorFilter(place: Place): Condition {
  const fields = place.fields().map((field) => {
    if (isEnclosed(field.text ?? '')) {
      field.error('structure', 'An error filter holds only constants', "Put the expression in the catch's 'when'.");
    }
    const wanted = field.key === 'type' && field.text !== undefined ? spellingsOf(field.text) : [field.value];
    return { name: field.key === 'details' ? 'detail' : field.key, wanted: new Set<unknown>(wanted) };
  });
  return (error) => isObject(error) && fields.every(({ name, wanted }) => wanted.has(error[name]));
}

/** The specification has published each standard type under two URIs. */
function spellingsOf(type: string): string[] {
  const prefixes = [
    standardErrorType('runtime').replace(/runtime$/, ''),
    'https://serverlessworkflow.io/dsl/errors/types/',
  ];
  const used = prefixes.find((prefix) => type.startsWith(prefix));
  return used ? prefixes.map((prefix) => prefix + type.slice(used.length)) : [type];
}
