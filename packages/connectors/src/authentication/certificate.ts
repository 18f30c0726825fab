import type { Certificate } from '#dsl';

/** Options of `tls.connect`. */
export interface TlsIdentity {
  readonly cert?: string;
  readonly key?: string;
  readonly passphrase?: string;
  readonly ca?: string;
}

export function tlsIdentity({ certificate, key, passphrase, ca }: Certificate): TlsIdentity {
  return { cert: certificate, key, passphrase, ca };
}
