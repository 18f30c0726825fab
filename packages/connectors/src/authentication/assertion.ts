import { createPrivateKey, type KeyObject, randomUUID } from 'node:crypto';
import type { OAuth } from '#dsl';
import { failure } from '../failure.ts';

const curves = new Map([
  ['prime256v1', 'ES256'],
  ['secp384r1', 'ES384'],
  ['secp521r1', 'ES512'],
]);

function algorithmOf({ asymmetricKeyType, asymmetricKeyDetails }: KeyObject): string {
  if (asymmetricKeyType === 'ed25519') return 'EdDSA';
  return curves.get(asymmetricKeyDetails?.namedCurve ?? '') ?? 'RS256';
}

function signingKey({ authentication, secret, assertion }: NonNullable<OAuth['client']>): KeyObject | Buffer {
  if (authentication === 'client_secret_jwt' && secret) return Buffer.from(secret);
  try {
    return createPrivateKey(assertion ?? '');
  } catch {
    const needed = authentication === 'client_secret_jwt' ? 'client.secret' : 'a JWT or a PEM key in client.assertion';
    throw failure('configuration', `The client authentication '${authentication}' needs ${needed}`);
  }
}

/** The JWT by which a client proves itself (RFC 7523): the one that it was given, or else a new one. */
export async function clientAssertion(client: NonNullable<OAuth['client']>, audience: string): Promise<string> {
  const { id = '', assertion, keyId } = client;
  if (assertion && !assertion.includes('-----BEGIN')) return assertion;
  const key = signingKey(client);
  const { SignJWT } = await import('jose');
  return new SignJWT({ iss: id, sub: id, aud: audience, jti: randomUUID() })
    .setProtectedHeader({ alg: Buffer.isBuffer(key) ? 'HS256' : algorithmOf(key), kid: keyId })
    .setIssuedAt()
    .setExpirationTime('1m')
    .sign(key);
}
