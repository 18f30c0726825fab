import { getField } from '#expressions';
import { argumentsOrData, callOf, type FunctionKind } from './invocation.ts';
import { knative } from './knative.ts';
import { rest } from './rest.ts';
import { sysout } from './sysout.ts';

/** By what comes before the first colon of the operation. */
const kinds: Readonly<Record<string, FunctionKind>> = { knative, rest, sysout };

export const needingJvm = ['script', 'service', 'camel'];

/** An operation that is none of SonataFlow's names a function that the host program registered. */
export const custom: FunctionKind = (invocation, context) => {
  const place = invocation.declared.at('operation');
  const { text = '' } = place;
  const [prefix = ''] = text.split(':');
  const kind = getField(kinds, prefix);
  if (kind) return kind(invocation, context);
  if (needingJvm.includes(prefix)) {
    const suggestion = 'Put that code behind an HTTP service, or register a function with the library.';
    return place.error(
      'unsupported',
      `SonataFlow's '${prefix}' functions need a JVM, which Millrace does not have`,
      suggestion,
    );
  }
  if (context.options.hasFunction?.(text)) {
    return { task: { ...callOf(invocation, 'function', argumentsOrData(invocation)), function: text } };
  }
  const suggestion = 'Use sysout, rest: or knative:, or register a function of this name with the library.';
  return place.error('reference', `Unknown custom operation '${text}'`, suggestion);
};
