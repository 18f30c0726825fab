import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import protobuf, { type Method, type NamespaceBase, type Root, type Service, type Type } from 'protobufjs';
import { didYouMean, type ProtoFiles } from '#dsl';
import { messageOf } from '#runtime';
import { failure } from '../failure.ts';

export interface RpcMethod {
  /** As on the wire: `/package.Service/Method`. */
  readonly path: string;
  readonly request: Type;
  readonly response: Type;
  readonly takesStream: boolean;
  readonly givesStream: boolean;
}

/** A program gives the same object to each of its calls, so its files are parsed once. */
const roots = new WeakMap<ProtoFiles, Root>();

/** The service's name may lack its package if no other has it. */
export function findMethod(files: ProtoFiles, serviceName: string, methodName: string): RpcMethod {
  const root = roots.get(files) ?? parseFiles(files);
  roots.set(files, root);
  const services = servicesIn(root);
  const exact = services.filter((service) => nameOf(service) === serviceName);
  const [service, rival] = exact.length > 0 ? exact : services.filter(({ name }) => name === serviceName);
  if (!service || rival) throw notAmong(`service '${serviceName}'`, serviceName, services.map(nameOf));
  const method = service.methodsArray.find(({ name }) => name === methodName);
  if (!method) throw notAmong(`method '${methodName}' in ${nameOf(service)}`, methodName, Object.keys(service.methods));
  return describe(service, method);
}

function describe(service: Service, method: Method): RpcMethod {
  return {
    path: `/${nameOf(service)}/${method.name}`,
    request: service.lookupType(method.requestType),
    response: service.lookupType(method.responseType),
    takesStream: method.requestStream === true,
    givesStream: method.responseStream === true,
  };
}

function parseFiles({ texts, builtIn }: ProtoFiles): Root {
  const root = new protobuf.Root();
  let file = '';
  try {
    addBuiltIn(root, new Set(builtIn));
    for (const [uri, text] of Object.entries(texts)) {
      file = ` '${uri}'`;
      protobuf.parse(text, root);
    }
    file = '';
    root.resolveAll();
    return root;
  } catch (error) {
    throw failure('configuration', `The .proto file${file} is not valid: ${messageOf(error)}`);
  }
}

function addBuiltIn(root: Root, names: Set<string>): void {
  for (const name of names) {
    const { nested } = protobuf.common.get(name) ?? {};
    if (nested) root.addJSON(nested);
    else {
      const text = readFileSync(createRequire(import.meta.url).resolve(`protobufjs/${name}`), 'utf8');
      for (const imported of protobuf.parse(text, root).imports ?? []) names.add(imported);
    }
  }
}

function servicesIn(namespace: NamespaceBase): Service[] {
  return namespace.nestedArray.flatMap((member) => {
    if (member instanceof protobuf.Service) return [member];
    return member instanceof protobuf.Namespace ? servicesIn(member) : [];
  });
}

function nameOf(service: Service): string {
  return service.fullName.slice(1);
}

function notAmong(what: string, name: string, known: string[]): Error {
  const advice = didYouMean(name, known) ?? `It has ${known.join(', ') || 'none'}.`;
  return failure('configuration', `The .proto file has no ${what}. ${advice}`);
}
