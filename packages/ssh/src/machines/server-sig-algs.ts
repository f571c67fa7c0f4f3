/** The extension in which a server lists the signature algorithms that it takes for a login (RFC 8308 §3.1). */
import type { SignatureAlgorithm } from '@hawser/keys';
import { encodeUtf8 } from '@hawser/wire';

const NAME = 'server-sig-algs';

export function serverSigAlgs(algorithms: readonly SignatureAlgorithm[]): Record<string, Uint8Array> {
  return { [NAME]: encodeUtf8(algorithms.map(({ name }) => name).join(',')) };
}

export function readServerSigAlgs(extensions: ReadonlyMap<string, Uint8Array> | undefined): string[] | undefined {
  const value = extensions?.get(NAME);
  return value && new TextDecoder().decode(value).split(',');
}
