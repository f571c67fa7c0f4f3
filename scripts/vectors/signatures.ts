/** A signature for each public key algorithm, and the hmac-* host keys. */
import { portableProvider } from '@hawser/crypto';
import { withHmac, withX509Chain } from '@hawser/keys';
import { seededRandom } from '@hawser/testkit';
import { concatBytes, encodeUtf8, Writer } from '@hawser/wire';
import { HmacKeyBlob } from '../../packages/keys/src/hmac/key-blob.ts';
import { SignatureBlob } from '../../packages/keys/src/signature-algorithms.ts';
import { algorithms, named } from './algorithms.ts';
import { flipped } from './files.ts';

// Its ECDSA nonces are those of RFC 6979, so it signs the same way every time.
const crypto = portableProvider;
const SERVER_ID = 'device-0001';

const dataFor = (number) => encodeUtf8(`test message ${number}`);
const secretOf = (algorithm) => seededRandom(`secret ${algorithm.name}`)(64);

function keyNameFor({ name }) {
  const [, curve] = /nist(p\d+)/.exec(name) ?? [];
  const base = curve ?? /ed25519|rsa/.exec(name)?.[0] ?? 'dsa';
  return name.startsWith('sk-') ? `sk-${base}` : base;
}

/** OpenSSH's PROTOCOL.u2f: what a token would sign. */
function signAsToken(privateKey, name, data, flags) {
  const tail = new Writer().byte(flags).uint32(0x01020304).finish();
  const signed = concatBytes([crypto.hash('sha256', encodeUtf8('ssh:')), tail, crypto.hash('sha256', data)]);
  const { bytes } = SignatureBlob.decode(
    privateKey.sign(signed, named('signature', privateKey.publicKey.type), crypto),
  );
  return concatBytes([SignatureBlob.encode({ name, bytes }), tail]);
}

async function sign(keys, algorithm, data, flags = 1) {
  const { name, signatureName = name } = algorithm;
  const key = keyNameFor(algorithm);
  const { privateKey, x509, ...blobs } = keys[key];
  const wrapped =
    (name.startsWith('x509') && withX509Chain(privateKey, x509, { algorithm })) ||
    (name.startsWith('hmac') && withHmac(privateKey, { serverId: SERVER_ID, secret: secretOf(algorithm), algorithm }));
  let signature;
  if (wrapped) signature = await wrapped.sign(data, algorithm, crypto);
  else if (name.startsWith('sk-')) signature = signAsToken(privateKey, signatureName, data, flags);
  else signature = privateKey.sign(data, named('signature', signatureName), crypto);
  const publicKey = wrapped ? wrapped.publicKey : name.includes('-cert-') ? blobs.certificate : blobs.publicKey;
  return { algorithm: name, key, publicKey: publicKey.blob, data, signature };
}

/** The search for each begins at the message that has the property under the keys of keys.json. */
const AWKWARD = [
  ['rsa-sha2-256', 191, (bytes) => bytes[0] === 0, 'It starts with a zero byte, which stays.'],
  ['ssh-dss', 25, (bytes) => bytes[0] === 0, 'r starts with a zero byte, which stays.'],
  ['ecdsa-sha2-nistp256', 193, (bytes) => bytes[3] < 32, 'r is short, and its mpint has no leading zero.'],
  ['ecdsa-sha2-nistp256', 6, (bytes) => bytes.length === 74, 'r and s have their top bits set: s is a high one.'],
];

async function awkward(keys, [name, start, holds, note]) {
  for (let number = start; ; number++) {
    const vector = await sign(keys, named('signature', name), dataFor(number));
    if (holds(SignatureBlob.decode(vector.signature).bytes)) return { note, ...vector };
  }
}

export async function signatures(keys) {
  const valid = await Promise.all(algorithms.signature.map((algorithm) => sign(keys, algorithm, dataFor(0))));
  const of = (name) => valid.find(({ algorithm }) => algorithm === name);
  const changed = (name, change) => {
    const fields = SignatureBlob.decode(of(name).signature);
    return { ...of(name), signature: SignatureBlob.encode({ ...fields, ...change(fields.bytes) }) };
  };
  const bad = (error, reason, vector) => ({ ...vector, error, reason });
  const invalid = [
    ...valid.map((vector) => bad('bad-signature', 'It is of other data.', { ...vector, data: dataFor(1) })),
    ...['ssh-ed25519', 'ecdsa-sha2-nistp256', 'rsa-sha2-512', 'ssh-dss'].flatMap((name) => {
      const [good, damaged] = [of(name), changed(name, (bytes) => ({ bytes: flipped(bytes, -1) }))];
      const longer = { ...good, signature: concatBytes([good.signature, Uint8Array.of(0)]) };
      return [
        bad('bad-signature', 'Its last byte was changed.', damaged),
        bad('trailing-bytes', 'A byte follows the signature.', longer),
        bad('truncated', 'Its last byte is missing.', { ...good, signature: good.signature.subarray(0, -1) }),
      ];
    }),
    bad('wrong-name', 'It is a good SHA-1 signature, and SHA-512 was agreed.', {
      ...of('ssh-rsa'),
      algorithm: 'rsa-sha2-512',
    }),
    bad('wrong-key', 'The key is on another curve than was agreed.', {
      ...of('ecdsa-sha2-nistp384'),
      algorithm: 'ecdsa-sha2-nistp256',
    }),
    ...[
      ['ecdsa-sha2-nistp256', 'r and s are 0.', () => ({ bytes: new Uint8Array(8) })],
      ['ssh-dss', 'r is 1 and s is 0.', () => ({ bytes: new Uint8Array(40).with(19, 1) })],
      [
        'ssh-rsa',
        'It was made with SHA-256.',
        () => ({ bytes: SignatureBlob.decode(of('rsa-sha2-256').signature).bytes }),
      ],
    ].map(([name, reason, change]) => bad('bad-signature', reason, changed(name, change))),
  ];
  for (const algorithm of algorithms.signature.filter(({ name }) => /^sk-(?!.*cert)/.test(name))) {
    invalid.push(bad('no-touch', 'The flag for user presence is clear.', await sign(keys, algorithm, dataFor(0), 0)));
  }
  return { valid: [...valid, ...(await Promise.all(AWKWARD.map((each) => awkward(keys, each))))], invalid };
}

/** draft-ietf-netconf-reverse-ssh-00 §5 and §7 */
export function hmacKeys(keys) {
  const [valid, invalid] = [[], []];
  for (const algorithm of algorithms.hmac) {
    const [key, secret] = [keyNameFor(algorithm), secretOf(algorithm)];
    const { blob } = withHmac(keys[key].privateKey, { serverId: SERVER_ID, secret, algorithm }).publicKey;
    const fields = HmacKeyBlob.decode(blob);
    const known = { algorithm: algorithm.name, serverId: SERVER_ID, secret };
    valid.push({ ...known, hash: algorithm.hash, key, hostKey: fields.hostKey, hmac: fields.hmac, publicKey: blob });
    for (const [change, error, reason] of [
      [{ hmac: flipped(fields.hmac, -1) }, 'bad-hmac', 'The last byte of the HMAC was changed.'],
      [{ hmac: fields.hmac.subarray(0, 12) }, 'bad-hmac', 'The HMAC is cut to 12 bytes.'],
      [{ hmac: new Uint8Array(0) }, 'bad-hmac', 'The HMAC is empty.'],
      [{ serverId: 'device-0002' }, 'unknown-id', 'It names a device that has no secret here.'],
    ]) {
      invalid.push({ ...known, publicKey: HmacKeyBlob.encode({ ...fields, ...change }), error, reason });
    }
  }
  return { valid, invalid };
}
