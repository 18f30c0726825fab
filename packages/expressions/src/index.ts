export { editDistance } from './edit-distance.ts';
export * from './errors.ts';
export * from './jq/program.ts';
export { parseJq } from './jq/syntax/parser.ts';
export { isJqName, printJq } from './jq/syntax/printer.ts';
export type {
  JqBinding,
  JqNode,
  JqNodeOf,
  JqPattern,
  JqPatternEntry,
  JqSpan,
} from './jq/syntax/tree.ts';
export { jqChildren, patternVariables } from './jq/syntax/tree.ts';
export { jsonEquals } from './jq/values/order.ts';
export { typeName } from './jq/values/text.ts';
export * from './json.ts';
export { parseJsonPath } from './jsonpath/parser.ts';
export { compileJsonPath } from './jsonpath/program.ts';
export { pathKeys } from './jsonpath/tree.ts';
export * from './scope.ts';
export { watched } from './watchdog.ts';
