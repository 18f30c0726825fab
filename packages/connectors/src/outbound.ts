import { type LookupAddress, lookup } from 'node:dns';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { failure } from './failure.ts';

/** Where workflows may connect to. */
export interface OutboundPolicy {
  /** Names, `*.domain`s, addresses and CIDR ranges, each perhaps with a `:port`. Without a list, any host will do. */
  readonly allowHosts?: readonly string[];
  /** Link-local addresses, where clouds serve a machine's credentials, are refused without this. */
  readonly allowLinkLocal?: boolean;
}

export interface Destination {
  readonly host: string;
  readonly port: number;
  /** What the host resolves to. While that is unknown, a rule about addresses refuses nothing. */
  readonly address?: string;
}

const linkLocal = new BlockList();
linkLocal.addSubnet('169.254.0.0', 16, 'ipv4');
linkLocal.addSubnet('fe80::', 10, 'ipv6');
// The same IPv4 range, as a NAT64 gateway offers it.
linkLocal.addSubnet('64:ff9b::a9fe:0', 112, 'ipv6');

const familyOf = (address: string): 'ipv4' | 'ipv6' => (address.includes(':') ? 'ipv6' : 'ipv4');

function bare(host: string): string {
  return host.toLowerCase().replace(/[[\]]|%.*|\.$/g, '');
}

/** Why a connection is not allowed, if it is not. */
export function outboundRefusal(destination: Destination, policy: OutboundPolicy): string | undefined {
  const host = bare(destination.host);
  const address = isIP(host) ? host : destination.address && bare(destination.address);
  if (address && !policy.allowLinkLocal && linkLocal.check(address, familyOf(address))) {
    return `${destination.host} has a link-local address, which is refused unless allowLinkLocal is set`;
  }
  const { port } = destination;
  if (!policy.allowHosts || policy.allowHosts.some((rule) => allows(rule, { host, port, address }))) return undefined;
  return `${destination.host}:${port} is not among the hosts that workflows may call (allowHosts)`;
}

function allows(rule: string, { host, port, address }: Destination): boolean {
  const [, named = rule, onlyPort] = /^(\[.*\]|[^:]*):(\d+)$/.exec(rule) ?? [];
  if (onlyPort !== undefined && Number(onlyPort) !== port) return false;
  const [pattern = '', bits] = bare(named).split('/');
  if (!isIP(pattern)) return /^\*(?:\.|$)/.test(pattern) ? host.endsWith(pattern.slice(1)) : host === pattern;
  if (!address) return true;
  const range = new BlockList();
  if (bits === undefined) range.addAddress(pattern, familyOf(pattern));
  else if (/^\d+$/.test(bits) && Number(bits) <= (isIP(pattern) === 4 ? 32 : 128)) {
    range.addSubnet(pattern, Number(bits), familyOf(pattern));
  }
  return range.check(address, familyOf(address));
}

/** Throws for what can be refused without resolving the host. Sockets do not look up an address, so this comes first. */
export function checkName(host: string, port: number, policy: OutboundPolicy): void {
  const refusal = outboundRefusal({ host, port }, policy);
  if (refusal) throw failure('authorization', refusal);
}

/** A socket's `lookup` option that gives only the allowed addresses, so that what is checked is what is connected to. */
export function guardedLookup(port: number, policy: OutboundPolicy): LookupFunction {
  return (host, options, callback) => {
    lookup(host, { ...options, all: true }, (error, found) => {
      if (error) return callback(error, []);
      const refusals = found.map(({ address }) => outboundRefusal({ host, port, address }, policy));
      const allowed = found.filter((_, index) => refusals[index] === undefined);
      const [first] = allowed;
      if (!first) return callback(failure('authorization', refusals[0] ?? `${host} has no address`), []);
      return options.all ? callback(null, allowed) : callback(null, first.address, first.family);
    });
  };
}

/** The allowed addresses of a host, for a client that takes no `lookup` option. Rejects with a standard error. */
export async function checkHost(host: string, port: number, policy: OutboundPolicy): Promise<LookupAddress[]> {
  checkName(host, port, policy);
  return new Promise((resolve, reject) => {
    guardedLookup(port, policy)(bare(host), { all: true }, (error, found) => {
      if (error) reject(error.code ? failure('communication', `${host} cannot be resolved: ${error.code}`) : error);
      else resolve(Array.isArray(found) ? found : []);
    });
  });
}
