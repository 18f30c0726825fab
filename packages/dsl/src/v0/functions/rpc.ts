import { pinProto } from '../../pinning/proto.ts';
import { readProperty } from '../../program/secrets.ts';
import { callAuthentication } from './authentication.ts';
import { pinDescription } from './description.ts';
import { callOf, compileSetting, type FunctionKind, partsOf, present, textOf } from './invocation.ts';

/** Where neither the function nor a property gives an address, it is `grpc://SERVICE`, for a rewrite to replace. */
export const rpc: FunctionKind = (invocation, context) => {
  const [uri, service, method] = partsOf(invocation, 'URI#Service#Method') ?? [];
  const main = uri === undefined ? undefined : pinDescription(invocation, uri, context);
  const proto = main && pinProto(main, invocation.declared.at('operation'), context.options.resources);
  if (!proto) return undefined;
  const url = compileSetting(invocation, 'url', context);
  const authentication = callAuthentication(invocation, false, context);
  return {
    task: callOf(invocation, 'grpc', (data, scope) => {
      const [host, port] = ['host', 'port'].map((key) =>
        textOf(readProperty(scope, `quarkus.grpc.clients.${service}.${key}`)),
      );
      const address = host || port ? `${host ?? 'localhost'}:${port ?? 9000}` : service;
      return present({
        proto,
        uri: url(data, scope) ?? `grpc://${address}`,
        service,
        method,
        arguments: invocation.arguments?.(data, scope),
        authentication: authentication?.(data, scope),
      });
    }),
  };
};
