import { createHash, randomBytes } from 'node:crypto';
import type { Password } from '#dsl';
import type { HttpRequest, ResponseHead } from '../http/client.ts';

/** The strongest first. */
const hashes = new Map([
  ['SHA-512-256', 'sha512-256'],
  ['SHA-256', 'sha256'],
  ['MD5', 'md5'],
]);

type Challenge = Map<string, string>;

function challengesOf(header: string): Challenge[] {
  const found: Challenge[] = [];
  let current: Challenge | undefined;
  for (const [, word = '', quoted, plain] of header.matchAll(
    /([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g,
  )) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? plain;
    if (value !== undefined) current?.set(word.toLowerCase(), value);
    else {
      current = word.toLowerCase() === 'digest' ? new Map() : undefined;
      if (current) found.push(current);
    }
  }
  return found;
}

const algorithmOf = (challenge: Challenge): string => challenge.get('algorithm') ?? 'MD5';

/** The parameter of the `Authorization` header that answers a response's challenge (RFC 7616), if it has one. */
export function answerDigest(password: Password, request: HttpRequest, response: ResponseHead): string | undefined {
  const challenges = challengesOf(String(response.headers['www-authenticate']));
  for (const [name, hash] of hashes) {
    const challenge = challenges.find(
      (one) =>
        algorithmOf(one)
          .toUpperCase()
          .replace(/-SESS$/, '') === name,
    );
    if (challenge) return answer(challenge, hash, password, request);
  }
  return undefined;
}

function answer(challenge: Challenge, hash: string, { username, password }: Password, request: HttpRequest): string {
  const digest = (data: string | Buffer): string => createHash(hash).update(data).digest('hex');
  const [realm = '', nonce = '', opaque, offered] = ['realm', 'nonce', 'opaque', 'qop'].map((key) =>
    challenge.get(key),
  );
  const algorithm = algorithmOf(challenge);
  const qop = ['auth', 'auth-int'].find((name) => offered?.split(/[\s,]+/).includes(name));
  const uri = request.url.pathname + request.url.search;
  const cnonce = randomBytes(16).toString('hex');
  const nc = '00000001';

  const user = digest(`${username}:${realm}:${password}`);
  const identity = /-sess$/i.test(algorithm) ? digest(`${user}:${nonce}:${cnonce}`) : user;
  const target = digest(`${request.method}:${uri}${qop === 'auth-int' ? `:${digest(request.body ?? '')}` : ''}`);
  const response = digest([identity, nonce, ...(qop ? [nc, cnonce, qop] : []), target].join(':'));

  const quoted = Object.entries({ username, realm, nonce, uri, response, opaque, cnonce: qop && cnonce }).flatMap(
    ([name, value]) => (value === undefined ? [] : `${name}="${value.replace(/["\\]/g, '\\$&')}"`),
  );
  return [...quoted, `algorithm=${algorithm}`, ...(qop ? [`qop=${qop}`, `nc=${nc}`] : [])].join(', ');
}
