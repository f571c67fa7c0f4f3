/** Private keys as OpenSSL writes them: PKCS#8, and the three older structures that hold one type of key each. */
import { dsaKeyProblem, type CryptoProvider } from '@hawser/crypto';
import { bigIntToBytes, bytesToBigInt, concatBytes, equalBytes, SshError } from '@hawser/wire';
import type { Curve } from '../key-types/curves.ts';
import { DsaPrivateFields } from '../key-types/dsa.ts';
import { ecdsaFromScalar, EcdsaPrivateFields } from '../key-types/ecdsa.ts';
import { ed25519FromSeed, Ed25519PrivateFields } from '../key-types/ed25519.ts';
import { invalidKey, mismatchedHalves, padToWidth, type KeyPair } from '../key-types/key-type.ts';
import { RsaPrivateFields } from '../key-types/rsa.ts';
import type { PublicKey } from '../public-key.ts';
import { readAlgorithm, readCurve, writeAlgorithm, type KeyAlgorithm } from './asn1-algorithms.ts';
import { asn1PartsOf } from './asn1-public-keys.ts';
import { bitString, contentsOf, DerReader, element, explicit, integer, octetString, sequence, Tag } from './der.ts';
import { pairFromFields } from './private-key-type.ts';

/** `[1] IMPLICIT BIT STRING` */
const PKCS8_PUBLIC_KEY = 0x81;
/** After the version: p, q, g, y and x. An RSA key has eight. */
const DSA_NUMBERS = 5;

/** The structures are told apart by their members, since DER has no label and PEM's get mixed up. */
export function readAsn1PrivateKey(der: Uint8Array, crypto: CryptoProvider): KeyPair {
  const members = DerReader.ofSequence(der);
  members.number();
  if (members.nextTag === Tag.sequence) return readPkcs8(members, crypto);
  if (members.nextTag === Tag.octetString) return readSec1(der, undefined, crypto);
  let count = 0;
  while (members.optional(Tag.integer)) count++;
  return count === DSA_NUMBERS ? readDsa(der, crypto) : readPkcs1(der, crypto);
}

/** RFC 5958 §2, after the version. */
function readPkcs8(members: DerReader, crypto: CryptoProvider): KeyPair {
  const algorithm = readAlgorithm(members.sequence());
  const privateKey = members.read(Tag.octetString);
  members.optional(explicit(0));
  const publicKey = members.nextTag === PKCS8_PUBLIC_KEY ? members.bitString(PKCS8_PUBLIC_KEY) : undefined;
  members.end();

  switch (algorithm.kind) {
    case 'rsa':
      return readPkcs1(privateKey, crypto);
    case 'ecdsa':
      return readSec1(privateKey, algorithm.curve, crypto);
    case 'ed25519': {
      // RFC 8410 §7
      const pair = ed25519FromSeed(contentsOf(Tag.octetString, privateKey), crypto);
      if (publicKey && !equalBytes(publicKey, pair.publicBlob.subarray(-32))) throw mismatchedHalves();
      return pair;
    }
    case 'dsa': {
      const x = new DerReader(privateKey).integer();
      return pairFromFields('ssh-dss', DsaPrivateFields.encode({ ...algorithm, y: dsaY(algorithm, x), x }), crypto);
    }
  }
}

/** RFC 8017 §A.1.2 */
function readPkcs1(der: Uint8Array, crypto: CryptoProvider): KeyPair {
  const members = DerReader.ofSequence(der);
  if (members.number() === 1) {
    throw new SshError('UNSUPPORTED_KEY', 'RSA keys with more than two primes are not supported. Make another key.');
  }
  const next = () => members.integer();
  const [n, e, d, p, q, , , iqmp] = [next(), next(), next(), next(), next(), next(), next(), next()];
  members.end();
  return pairFromFields('ssh-rsa', RsaPrivateFields.encode({ n, e, d, iqmp, p, q }), crypto);
}

/** RFC 5915 §3. Inside PKCS#8, the curve is named by the outer structure. */
function readSec1(der: Uint8Array, outerCurve: Curve | undefined, crypto: CryptoProvider): KeyPair {
  const members = DerReader.ofSequence(der);
  members.number();
  const scalar = members.read(Tag.octetString);
  const parameters = members.optional(explicit(0));
  const publicKey = members.optional(explicit(1));
  members.end();

  const curve = parameters ? readCurve(new DerReader(parameters)) : outerCurve;
  if (!curve || curve !== (outerCurve ?? curve)) throw invalidKey('it must name exactly one curve');
  // Some writers give the scalar a sign byte, as if it were an INTEGER.
  const pair = ecdsaFromScalar(curve, scalar[0] === 0 ? scalar.subarray(1) : scalar, crypto);
  if (publicKey) {
    // SEC 1 §2.3.3: after its first byte, a point is x and y, or x alone.
    const stated = new DerReader(publicKey).bitString().subarray(1);
    const derived = pair.publicBlob.subarray(-2 * curve.width);
    if (!equalBytes(stated, derived) && !equalBytes(stated, derived.subarray(0, curve.width))) throw mismatchedHalves();
  }
  return pair;
}

/** OpenSSL's own structure, which no standard describes. */
function readDsa(der: Uint8Array, crypto: CryptoProvider): KeyPair {
  const members = DerReader.ofSequence(der);
  members.number();
  const next = () => members.integer();
  const fields = { p: next(), q: next(), g: next(), y: next(), x: next() };
  members.end();
  return pairFromFields('ssh-dss', DsaPrivateFields.encode(fields), crypto);
}

/** PKCS#8 leaves out the public half of a DSA key, g to the power x. */
function dsaY({ p, q, g }: Record<'p' | 'q' | 'g', Uint8Array>, x: Uint8Array): Uint8Array {
  const problem = dsaKeyProblem({ p, q, g, y: g });
  if (problem !== undefined) throw new SshError('INVALID_KEY', `The DSA key cannot be used: ${problem}.`);
  const exponent = padToWidth(x, q.length);
  if (!exponent) throw invalidKey('its private half is out of range');
  const [base, modulus] = [bytesToBigInt(g), bytesToBigInt(p)];
  let y = 1n;
  for (const byte of exponent) {
    for (let bit = 7; bit >= 0; bit--) {
      const squared = (y * y) % modulus;
      const multiplied = (squared * base) % modulus;
      y = (byte >> bit) & 1 ? multiplied : squared;
    }
  }
  return bigIntToBytes(y);
}

/** RFC 5958 §2, in the first version, which every reader knows. */
export function writePkcs8(pair: KeyPair, publicKey: PublicKey): Uint8Array {
  const { algorithm } = asn1PartsOf(publicKey);
  return sequence(integer(0), writeAlgorithm(algorithm), octetString(innerKey(algorithm, pair.encodePrivate())));
}

function innerKey(algorithm: KeyAlgorithm, fields: Uint8Array): Uint8Array {
  switch (algorithm.kind) {
    case 'ed25519':
      return octetString(Ed25519PrivateFields.decode(fields).seedAndPoint.subarray(0, 32));
    case 'ecdsa': {
      const { scalar, point } = EcdsaPrivateFields.decode(fields);
      const padded = concatBytes([new Uint8Array(algorithm.curve.width - scalar.length), scalar]);
      return sequence(integer(1), octetString(padded), element(explicit(1), bitString(point)));
    }
    case 'rsa': {
      const { n, e, d, p, q, iqmp } = RsaPrivateFields.decode(fields);
      const exponents = [p, q].map((prime) => bytesToBigInt(d) % (bytesToBigInt(prime) - 1n));
      return sequence(...[0, n, e, d, p, q, ...exponents, iqmp].map(integer));
    }
    case 'dsa':
      return integer(DsaPrivateFields.decode(fields).x);
  }
}
