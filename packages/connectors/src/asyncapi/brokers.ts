import type { Authentication } from '#dsl';
import type { CallRequest } from '#kernel';
import { failure } from '../failure.ts';
import type { HttpCaller } from '../http/caller.ts';
import { Leases } from '../leases.ts';
import type { ProtocolOptions } from '../options.ts';
import { checkHost, checkName, guardedLookup } from '../outbound.ts';
import type { Broker, BrokerAccess, OpenBroker } from './broker.ts';
import type { Route } from './route.ts';

/** Connections to brokers. Calls share one only if they have the same credentials. */
export class Brokers {
  readonly #leases = new Leases<Broker>();
  readonly #http: HttpCaller;
  readonly #options: ProtocolOptions;

  constructor(http: HttpCaller, options: ProtocolOptions) {
    this.#http = http;
    this.#options = options;
  }

  /** `work` also gets a name that is the same whenever the broker is. */
  async use<Result>(
    route: Route,
    authentication: Authentication | undefined,
    request: CallRequest,
    work: (broker: Broker, name: string) => Promise<Result>,
  ): Promise<Result> {
    const access = await this.#accessTo(route, authentication, request);
    const open = await this.#opener(route.family);
    const name = JSON.stringify([route.family, access]);
    return this.#leases.use(
      name,
      () => open(access),
      (broker) => work(broker, name),
    );
  }

  close(): void {
    this.#leases.close();
  }

  async #opener(family: Route['family']): Promise<OpenBroker> {
    if (family === 'mqtt') return (await import('./mqtt/broker.ts')).openMqttBroker;
    if (this.#options.kafka) return this.#options.kafka();
    throw failure('configuration', "This engine cannot reach Kafka, since its connector has no 'kafka' option");
  }

  async #accessTo(
    route: Route,
    authentication: Authentication | undefined,
    request: CallRequest,
  ): Promise<BrokerAccess> {
    const { host, port, secure, security, protocolVersion } = route;
    checkName(host, port, this.#options);
    if (authentication && 'digest' in authentication)
      throw failure('configuration', 'Brokers have no digest authentication');
    const { authorization, tls = secure ? {} : undefined } = await this.#http.credentials(authentication, request);
    const token = authorization?.startsWith('Bearer ') ? { token: authorization.slice('Bearer '.length) } : undefined;
    return {
      host,
      port,
      security,
      protocolVersion,
      tls,
      credentials: authentication && 'basic' in authentication ? authentication.basic : token,
      lookup: guardedLookup(port, this.#options),
      permit: async (address) => void (await checkHost(address.host, address.port, this.#options)),
    };
  }
}
