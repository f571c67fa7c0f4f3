/** A private key as the agent protocol carries it (RFC 9987 §5.2). */
import { defaultProvider, type CryptoProvider } from '@hawser/crypto';
import { concatBytes, remark, struct, text, type Reader } from '@hawser/wire';
import { keyPairOf, PrivateKey } from '../private-key.ts';
import { privateKeyType } from './private-key-type.ts';

const Head = struct('private key', { type: text });
const Tail = struct('private key', { comment: remark });

/** The name of the key's type, then its private fields, in the clear. The comment is left out. */
export function encodePrivateKey(key: PrivateKey): Uint8Array {
  const fields = keyPairOf(key).encodePrivate();
  return concatBytes([Head.encode({ type: key.publicKey.type }), fields]);
}

/** Reads the type's name, its private fields and the comment. The key keeps no view into the reader's bytes. */
export function readPrivateKey(reader: Reader, crypto: CryptoProvider = defaultProvider): PrivateKey {
  const pair = privateKeyType(Head.read(reader).type).readPrivate(reader, crypto);
  return new PrivateKey(pair, Tail.read(reader).comment, crypto);
}
