/** What a server sends as K_S, and as its signature: RFC 4253 §6.6, and the RFCs that add to its list. */
import { encodeUtf8, equalBytes, rest, string, struct, text, type Struct } from '@hawser/wire';
import { ofServer, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { algorithmNamed } from '../../peer/catalogue.ts';
import type { Trial } from '../../trial.ts';
import { contentsOf, integerOf } from './odd-values.ts';
import { answerOf, briefly } from './steps.ts';

const Named = struct('name', { name: text, rest });
export const Signature = struct('signature', { name: text, blob: string });
const Ed25519Key = struct('Ed25519 key', { name: text, key: string });
const EcdsaKey = struct('ECDSA key', { name: text, curve: string, point: string });
const EcdsaSignature = struct('pair of r and s', { r: string, s: string });
const RsaKey = struct('RSA key', { name: text, e: string, n: string });

const FAMILIES = {
  any: /./,
  Ed25519: /^ssh-ed25519$/,
  ECDSA: /^ecdsa-sha2-nistp\d+$/,
  'RSA with SHA-2': /^rsa-sha2-\d+$/,
  DSA: /^ssh-dss$/,
};

type Judge = (proof: { hostKey: Uint8Array; signature: Uint8Array }, algorithm: string) => void;

function eachProof(family: keyof typeof FAMILIES, judge: Judge): Check['run'] {
  return (t: Trial) =>
    t.each(t.offered('hostKey', FAMILIES[family], `${family} host key`), async (algorithm) => {
      judge(await answerOf(await t.connect('proposed', { proposal: { hostKey: [algorithm] } })), algorithm);
    });
}

function read<T>(layout: Struct<T>, bytes: Uint8Array): T {
  const fields = layout.tryDecode(bytes);
  ensure(fields, `a well-formed ${layout.name}`, briefly(bytes));
  return fields;
}

function ensurePositive(name: string, contents: Uint8Array): void {
  const value = integerOf(contents);
  const holds = value > 0n && equalBytes(contentsOf(value), contents);
  ensure(holds, `${name} as a positive mpint with no needless byte`, briefly(contents));
}

function ensureLength(name: string, bytes: Uint8Array, length: number): void {
  ensure(bytes.length === length, `${name} of ${length} bytes`, briefly(bytes));
}

export const hostKeyFormatChecks: readonly Check[] = [
  ofServer(
    'host-key.signs-hash',
    'RFC 4253 §8',
    'MUST',
    'It signs the exchange hash with each host key algorithm that it offers.',
    (t) => t.each(t.offered('hostKey'), (name) => t.connect('exchanged', { proposal: { hostKey: [name] } })),
  ),

  ofServer(
    'host-key.format-name',
    'RFC 4253 §6.6',
    'MUST',
    'Its host key starts with the name of the format that was negotiated.',
    eachProof('any', ({ hostKey }, algorithm) => {
      const [{ name }, format] = [read(Named, hostKey), algorithmNamed('hostKey', algorithm)?.keyType ?? algorithm];
      ensure(name === format, `a key in the format ${format}`, `"${name}"`);
    }),
  ),

  ofServer(
    'host-key.signature-name',
    'RFC 4253 §6.6',
    'MUST',
    'Its signature is the name of the algorithm that was negotiated, and then one blob.',
    eachProof('any', ({ signature }, algorithm) => {
      const { name } = read(Signature, signature);
      const wanted = algorithmNamed('hostKey', algorithm)?.signatureName ?? algorithm;
      ensure(name === wanted, `a signature named ${wanted}`, `"${name}"`);
    }),
  ),

  ofServer(
    'host-key.dsa-signature',
    'RFC 4253 §6.6',
    'MUST',
    'Its DSA signature is r and s in 20 bytes each.',
    eachProof('DSA', ({ signature }) => ensureLength('a signature', read(Signature, signature).blob, 40)),
  ),

  ofServer(
    'host-key.ecdsa-key',
    'RFC 5656 §3.1',
    'MUST',
    "Its ECDSA key is the curve's identifier, and a point encoded as in SEC 1.",
    eachProof('ECDSA', ({ hostKey }, algorithm) => {
      const [{ curve, point }, identifier] = [read(EcdsaKey, hostKey), algorithm.slice('ecdsa-sha2-'.length)];
      ensure(equalBytes(curve, encodeUtf8(identifier)), `the identifier ${identifier}`, briefly(curve));
      const width = Math.ceil(Number(identifier.slice('nistp'.length)) / 8);
      ensure([2, 3, 4].includes(point[0] ?? 0), 'a point that starts with 2, 3 or 4', briefly(point));
      ensureLength('a point', point, 1 + (point[0] === 4 ? 2 : 1) * width);
    }),
  ),

  ofServer(
    'host-key.ecdsa-signature',
    'RFC 5656 §3.1.2',
    'MUST',
    'Its ECDSA signature is r and s as two mpints.',
    eachProof('ECDSA', ({ signature }) => {
      const { r, s } = read(EcdsaSignature, read(Signature, signature).blob);
      ensurePositive('r', r);
      ensurePositive('s', s);
    }),
  ),

  ofServer(
    'host-key.rsa-key',
    'RFC 8332 §3',
    'MUST',
    'With rsa-sha2-256 and rsa-sha2-512, its key is still "ssh-rsa", e and n.',
    eachProof('RSA with SHA-2', ({ hostKey }) => {
      const { name, e, n } = read(RsaKey, hostKey);
      ensure(name === 'ssh-rsa', 'a key named ssh-rsa', `"${name}"`);
      ensurePositive('e', e);
      ensurePositive('n', n);
      ensure(integerOf(e) < integerOf(n), 'e before n', 'the larger number first');
    }),
  ),

  ofServer(
    'host-key.rsa-signature',
    'RFC 8332 §3',
    'MUST',
    'Its rsa-sha2 signature has as many bytes as the modulus.',
    eachProof('RSA with SHA-2', ({ hostKey, signature }) => {
      const { n } = read(RsaKey, hostKey);
      ensureLength('a signature', read(Signature, signature).blob, n.length - n.findIndex((byte) => byte !== 0));
    }),
  ),

  ofServer(
    'host-key.ed25519-key',
    'RFC 8709 §4',
    'MUST',
    'Its Ed25519 key is one string of 32 bytes.',
    eachProof('Ed25519', ({ hostKey }) => ensureLength('a key', read(Ed25519Key, hostKey).key, 32)),
  ),

  ofServer(
    'host-key.ed25519-signature',
    'RFC 8709 §6',
    'MUST',
    'Its Ed25519 signature is one string of 64 bytes.',
    eachProof('Ed25519', ({ signature }) => ensureLength('a signature', read(Signature, signature).blob, 64)),
  ),
];
