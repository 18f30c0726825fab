import { type Authentication, basicParameter } from '#dsl';
import type { Json } from '#expressions';
import type { Cancellation } from '#runtime';
import { type TlsIdentity, tlsIdentity } from '../authentication/certificate.ts';
import { answerDigest } from '../authentication/digest.ts';
import { withToken } from '../authentication/pending-token.ts';
import { type TokenPolicy, Tokens } from '../authentication/tokens.ts';
import { failure } from '../failure.ts';
import { conceal } from '../masking.ts';
import type { ProtocolOptions } from '../options.ts';
import { rewrite } from '../rewrite.ts';
import {
  describe,
  HttpClient,
  type HttpRequest,
  type HttpResponse,
  type HttpStream,
  type ResponseHead,
} from './client.ts';
import { redirected } from './redirect.ts';
import { buildRequest, type Cause, type HttpCall, withAuthorization } from './request.ts';
import { outputOf, statusFailure } from './response.ts';

const maxRedirects = 10;

/** For a request that several calls wait for. */
export const uncancelled: Pick<Cancellation, 'onCancel'> = { onCancel: () => undefined };

export interface Credentials {
  /** The value of an `Authorization` header. */
  readonly authorization?: string;
  readonly tls?: TlsIdentity;
}

/** The last request of a call, after any redirections, and its response. */
export interface Answered<Response> {
  readonly request: HttpRequest;
  readonly response: Response;
}

interface Transport<Response> {
  send(request: HttpRequest): Promise<Response>;
  discard?(response: Response): void;
}

function needsToken(authentication: Authentication | undefined): authentication is TokenPolicy {
  return authentication !== undefined && ('oauth2' in authentication || 'oidc' in authentication);
}

/** HTTP as every protocol that rides on it needs it: rewrites, the outbound policy, authentication and redirections. */
export class HttpCaller {
  readonly #options: ProtocolOptions;
  readonly #client: HttpClient;
  readonly #tokens = new Tokens((call, cause) => this.call(call, cause, uncancelled));

  constructor(options: ProtocolOptions) {
    const { callTimeoutMs, limits, connectionsPerHost } = options;
    this.#options = options;
    this.#client = new HttpClient({
      timeoutMs: callTimeoutMs,
      responseBytes: limits.documentBytes,
      connectionsPerHost,
      policy: options,
    });
  }

  /** The output of an HTTP call. A status that is no success is a communication error. */
  async call(call: HttpCall, cause: Cause, cancellation: Pick<Cancellation, 'onCancel'>): Promise<Json> {
    const { limits } = this.#options;
    const { request, response } = await this.exchange(call, cause, cancellation);
    if (response.status >= (call.redirect ? 400 : 300)) throw statusFailure(request, response, limits, cause);
    return outputOf(call.output ?? 'content', request, response, limits);
  }

  /** A whole response, of any status. */
  exchange(
    call: HttpCall,
    cause: Cause,
    cancellation: Pick<Cancellation, 'onCancel'>,
  ): Promise<Answered<HttpResponse>> {
    return this.#follow(call, cause, { send: (request) => this.#client.send(request, cancellation) });
  }

  /** A response of any status, as soon as its headers are in. The caller bounds the body, and reads or destroys it. */
  stream(call: HttpCall, cause: Cause, signal: AbortSignal): Promise<Answered<HttpStream>> {
    return this.#follow({ ...call, headers: { 'accept-encoding': 'identity', ...call.headers } }, cause, {
      send: (request) => this.#client.open(request, signal),
      discard: ({ body }) => void body.destroy(),
    });
  }

  /** What a policy puts on a request. Digest puts nothing: it answers a challenge. */
  async credentials(authentication: Authentication | undefined, cause: Cause): Promise<Credentials> {
    if (!authentication || 'digest' in authentication) return {};
    if ('certificate' in authentication) return { tls: tlsIdentity(authentication.certificate) };
    if ('bearer' in authentication) return { authorization: `Bearer ${authentication.bearer.token}` };
    if (needsToken(authentication)) return { authorization: `Bearer ${await this.#tokens.get(authentication, cause)}` };
    const parameter = basicParameter(authentication.basic);
    if (cause.secrets?.length) conceal(cause, parameter);
    return { authorization: `Basic ${parameter}` };
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  /** A 401 is answered once: with a digest, or with a new token. Neither is done for another origin. */
  async #follow<Response extends ResponseHead>(
    call: HttpCall,
    cause: Cause,
    transport: Transport<Response>,
  ): Promise<Answered<Response>> {
    const { authentication } = call;
    const { rewrites } = this.#options;
    let request = await this.#firstRequest(call, cause);
    let isHome = true;
    let mayAnswer = true;
    for (let hops = 0; ; ) {
      const response = await transport.send(request);
      let next = call.redirect ? redirected(request, response, rewrites) : undefined;
      if (next) {
        isHome &&= next.url.origin === request.url.origin;
        mayAnswer = isHome;
      } else if (response.status === 401 && authentication && mayAnswer) {
        mayAnswer = false;
        next = await this.#answer(request, response, authentication, cause);
      }
      if (!next) return { request, response };
      transport.discard?.(response);
      if (response.status !== 401 && hops++ === maxRedirects) {
        const detail = `${describe(request)} still redirects after ${maxRedirects} redirections`;
        throw failure('communication', detail, response.status);
      }
      request = next;
    }
  }

  async #firstRequest(call: HttpCall, cause: Cause): Promise<HttpRequest> {
    const { authentication } = call;
    const build = (filled: HttpCall): HttpRequest =>
      buildRequest(filled, rewrite(filled.uri, this.#options.rewrites), cause);
    if (!authentication) return build(call);
    if (needsToken(authentication)) {
      const token = await this.#tokens.get(authentication, cause);
      return withAuthorization(build(withToken(call, token)), `Bearer ${token}`);
    }
    const request = build(call);
    const { authorization, tls } = await this.credentials(authentication, cause);
    if (tls && request.url.protocol !== 'https:') {
      throw failure('configuration', `${describe(request)} cannot show a certificate without https`);
    }
    return authorization ? withAuthorization(request, authorization) : { ...request, tls };
  }

  async #answer(
    request: HttpRequest,
    response: ResponseHead,
    authentication: Authentication,
    cause: Cause,
  ): Promise<HttpRequest | undefined> {
    if (needsToken(authentication)) {
      this.#tokens.reject(authentication, request.headers.authorization?.slice('Bearer '.length) ?? '');
      return withAuthorization(request, `Bearer ${await this.#tokens.get(authentication, cause)}`);
    }
    const parameter = 'digest' in authentication && answerDigest(authentication.digest, request, response);
    if (!parameter) return undefined;
    conceal(cause, parameter);
    return withAuthorization(request, `Digest ${parameter}`);
  }
}
