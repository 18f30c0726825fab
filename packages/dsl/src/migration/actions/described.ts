import type { Json, JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { aliased, isRemote } from '../../v0/functions/description.ts';
import type { Context } from '../context.ts';
import { enclosed } from '../expressions/jq-text.ts';
import { documentUri } from '../naming.ts';
import { given } from '../step.ts';
import { authenticationsOf } from './authentication.ts';
import { type Callee, type FunctionKind, passing } from './callee.ts';
import { setting, unknownHost } from './http.ts';

/** The document that describes a function, the parts of its `operation` after that, and how its calls authenticate. */
function described(declared: Place, context: Context): { document: Json; parts: string[]; authentication?: Json } {
  const [reference = '', ...parts] = declared.at('operation').text?.split('#') ?? [];
  const uri = documentUri(aliased(reference, context) ?? reference);
  const { call, document } = authenticationsOf(declared, isRemote(reference, context), context);
  return { document: { endpoint: document ? { uri, authentication: document } : uri }, parts, authentication: call };
}

/** The official schema wants each field of a request by name, so a whole value cannot be passed on. */
function fieldsOf(
  { keys, action, hasArguments }: Callee,
  field: string,
  instead: JsonObject,
  context: Context,
): JsonObject {
  if (keys) return passing(keys);
  const whole = hasArguments ? 'arguments that are computed as a whole' : 'the whole state data';
  const outcome = 'body' in instead ? 'it all goes into the body' : 'nothing is sent';
  context.findings.differs(
    action,
    `This sends ${whole}, but the schema of DSL 1.0 wants '${field}' field by field, so ${outcome}`,
    `List the fields, or write ${field}: \${ . }, which Millrace runs though the schema refuses it.`,
  );
  return instead;
}

export const openapi: FunctionKind = (callee, context) => {
  const { document, parts, authentication } = described(callee.declared, context);
  if (context.profile === 'sonataflow') {
    context.findings.differs(
      callee.declared,
      'The call no longer takes its URL or credentials from quarkus properties, nor forwards headers',
      "Check the document's 'servers', and add 'authentication' if the service needs it.",
    );
  }
  const parameters = fieldsOf(callee, 'parameters', { body: enclosed('.') }, context);
  return {
    task: { call: 'openapi', with: given({ document, operationId: parts[0] ?? '', parameters, authentication }) },
  };
};

export const asyncapi: FunctionKind = (callee, context) => {
  if (context.profile === 'sonataflow') {
    const message = "SonataFlow turns an AsyncAPI operation into an event of its channel's name";
    return context.findings.unsupported(callee.declared, message, "Write an 'emit' or a 'listen' for that type.");
  }
  const { document, parts, authentication } = described(callee.declared, context);
  const message = { payload: fieldsOf(callee, 'payload', {}, context) };
  return { task: { call: 'asyncapi', with: given({ document, operation: parts[0] ?? '', message, authentication }) } };
};

export const rpc: FunctionKind = (callee, context) => {
  const { declared } = callee;
  const { document: proto, parts, authentication } = described(declared, context);
  const [name = '', method = ''] = parts;
  const address = setting(declared, 'url', context) ?? '';
  const { hostname: host, port } = new URL(URL.canParse(address) ? address : unknownHost(declared, context));
  const service = given({
    name,
    host,
    port: Number(port) || (address.startsWith('grpcs') ? 443 : 9000),
    authentication,
  });
  if (address.startsWith('grpcs') && service.port !== 443) {
    context.findings.differs(declared, 'DSL 1.0 has no field for TLS, which only port 443 implies');
  }
  const request = callee.hasArguments ? fieldsOf(callee, 'arguments', {}, context) : undefined;
  return { task: { call: 'grpc', with: given({ proto, service, method, arguments: request }) } };
};
