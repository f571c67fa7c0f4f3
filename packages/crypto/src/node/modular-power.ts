import { Buffer } from 'node:buffer';
import { bigIntToBytes, bytesToBigInt, concatBytes } from '@hawser/wire';
import type { Backend } from '../backend.ts';
import type { NodeCrypto } from './runtime.ts';

const Tag = { integer: 0x02, octetString: 0x04, objectIdentifier: 0x06, sequence: 0x30 } as const;

/** dhKeyAgreement of PKCS #3: 1.2.840.113549.1.3.1 */
const DH_KEY_AGREEMENT = [0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 0x01, 0x03, 0x01];

/**
 * `createDiffieHellman` tests its prime, which can block for tens of seconds, and `diffieHellman` raises the peer's
 * value to a full-length power when it knows the group. Importing a private key does neither: it computes the public
 * key, in constant time. So the base is passed as the generator, and the public key is the result.
 */
export function nativeModularPower(crypto: NodeCrypto): Backend['modularPower'] {
  return (base, exponent, modulus) => {
    const algorithm = der(
      Tag.sequence,
      der(Tag.objectIdentifier, Uint8Array.from(DH_KEY_AGREEMENT)),
      der(Tag.sequence, integer(modulus), integer(base)),
    );
    const pkcs8 = der(Tag.sequence, integer(0n), algorithm, der(Tag.octetString, integer(exponent)));
    const privateKey = crypto.createPrivateKey({ format: 'der', type: 'pkcs8', key: Buffer.from(pkcs8.buffer) });
    pkcs8.fill(0);

    // RFC 5280 §4.1: the algorithm again, and then a bit string, whose first byte counts its unused bits.
    const spki = crypto.createPublicKey(privateKey).export({ format: 'der', type: 'spki' });
    const bitString = split(split(split(spki).contents).rest).contents;
    return bytesToBigInt(split(bitString.subarray(1)).contents);
  };
}

function der(tag: number, ...parts: Uint8Array[]): Uint8Array {
  const contents = concatBytes(parts);
  const long = bigIntToBytes(BigInt(contents.length));
  const length = contents.length < 0x80 ? [contents.length] : [0x80 | long.length, ...long];
  return concatBytes([Uint8Array.of(tag, ...length), contents]);
}

/** With room for the sign bit. */
function integer(value: bigint): Uint8Array {
  return der(Tag.integer, bigIntToBytes(value, (value.toString(2).length >> 3) + 1));
}

/** The contents of the first DER element, and what follows it. */
function split(bytes: Uint8Array): { contents: Uint8Array; rest: Uint8Array } {
  const first = bytes[1] ?? 0;
  const start = first < 0x80 ? 2 : 2 + (first & 0x7f);
  const end = start + (first < 0x80 ? first : Number(bytesToBigInt(bytes.subarray(2, start))));
  return { contents: bytes.subarray(start, end), rest: bytes.subarray(end) };
}
