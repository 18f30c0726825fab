export { compile } from './compile.ts';
export * from './diagnostic.ts';
export { parseData } from './document/data.ts';
export { decodeText, encodeLike } from './document/encoding.ts';
export { parseJson } from './document/json.ts';
export { fieldAt } from './document/lookup.ts';
export { parseDuration } from './duration.ts';
export * from './graph/load.ts';
export { InvalidValue } from './invalid-value.ts';
export * from './migration/index.ts';
export { pin } from './pinning/pin.ts';
export type { ProtoFiles } from './pinning/proto.ts';
export { type PinnedPolicy, resolveReference, sameOrigin, splitPolicy } from './pinning/references.ts';
export type { ResourceLoader } from './pinning/resources.ts';
export { childrenOf } from './program/children.ts';
export type * from './program/events.ts';
export type * from './program/formula.ts';
export * from './program/instance.ts';
export * from './program/people.ts';
export * from './program/problem.ts';
export type * from './program/program.ts';
export * from './program/secrets.ts';
export * from './program/task.ts';
export { loadRefactoring } from './refactoring/load.ts';
export type { Refactoring } from './refactoring/refactor.ts';
export type { Rename } from './refactoring/renames.ts';
export {
  type Authentication,
  basicParameter,
  type Certificate,
  type OAuth,
  type Password,
  toAuthentication,
} from './requests/policies.ts';
export * from './source.ts';
export { didYouMean } from './suggestion.ts';
export { statesWorkflowModel } from './v0/model/workflow.ts';
export { pendingToken } from './v1/authorization.ts';
export type { A2aArguments } from './v1/calls/a2a.ts';
export type { AsyncApiArguments } from './v1/calls/asyncapi.ts';
export type { GrpcArguments } from './v1/calls/grpc.ts';
export type { HttpArguments } from './v1/calls/http.ts';
export type { McpArguments } from './v1/calls/mcp.ts';
export type { OpenApiArguments, OpenApiDocument } from './v1/calls/openapi.ts';
export type { Endpoint, ExternalDocument } from './v1/endpoint.ts';
export { workflowModel } from './v1/model/workflow.ts';
export type { ContainerArguments, ProcessArguments, ScriptArguments, ShellArguments } from './v1/tasks/process.ts';
export { compareVersions } from './version.ts';
