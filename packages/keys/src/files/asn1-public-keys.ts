/** Public keys as OpenSSL writes them: SubjectPublicKeyInfo (RFC 5280 §4.1) and PKCS#1 (RFC 8017 §A.1.1). */
import { SshError } from '@hawser/wire';
import { curves } from '../key-types/curves.ts';
import { DsaPublicFields } from '../key-types/dsa.ts';
import { EcdsaPublicFields } from '../key-types/ecdsa.ts';
import { Ed25519PublicFields } from '../key-types/ed25519.ts';
import { RsaPublicFields } from '../key-types/rsa.ts';
import { PublicKey } from '../public-key.ts';
import { readAlgorithm, writeAlgorithm, type KeyAlgorithm } from './asn1-algorithms.ts';
import { bitString, DerReader, integer, sequence, Tag } from './der.ts';

/** Either structure. They are told apart by their first member, since labels get mixed up. */
export function readAsn1PublicKey(der: Uint8Array): PublicKey {
  const info = DerReader.ofSequence(der);
  if (info.nextTag === Tag.integer) return PublicKey.fromBlob(blobOf({ kind: 'rsa' }, der));
  const algorithm = readAlgorithm(info.sequence());
  const subjectKey = info.bitString();
  info.end();
  return PublicKey.fromBlob(blobOf(algorithm, subjectKey));
}

function blobOf(algorithm: KeyAlgorithm, subjectKey: Uint8Array): Uint8Array {
  switch (algorithm.kind) {
    case 'ed25519':
      return Ed25519PublicFields.encode({ type: 'ssh-ed25519', point: subjectKey });
    case 'ecdsa': {
      const { keyType, identifier, width } = algorithm.curve;
      if (subjectKey.length === 1 + width) {
        const message =
          'The public key holds a compressed point, which is not supported. ' +
          'Convert it with: openssl ec -pubin -in FILE -conv_form uncompressed';
        throw new SshError('UNSUPPORTED_KEY', message);
      }
      return EcdsaPublicFields.encode({ type: keyType, identifier, point: subjectKey });
    }
    case 'rsa': {
      const numbers = DerReader.ofSequence(subjectKey);
      const [n, e] = [numbers.integer(), numbers.integer()];
      numbers.end();
      return RsaPublicFields.encode({ type: 'ssh-rsa', n, e });
    }
    case 'dsa':
      return DsaPublicFields.encode({ type: 'ssh-dss', ...algorithm, y: new DerReader(subjectKey).integer() });
  }
}

export function writeSpki(key: PublicKey): Uint8Array {
  const { algorithm, subjectKey } = asn1PartsOf(key);
  return sequence(writeAlgorithm(algorithm), bitString(subjectKey));
}

export function asn1PartsOf({ type, blob }: PublicKey): { algorithm: KeyAlgorithm; subjectKey: Uint8Array } {
  if (type === 'ssh-ed25519') {
    return { algorithm: { kind: 'ed25519' }, subjectKey: Ed25519PublicFields.decode(blob).point };
  }
  if (type === 'ssh-rsa') {
    const { n, e } = RsaPublicFields.decode(blob);
    return { algorithm: { kind: 'rsa' }, subjectKey: sequence(integer(n), integer(e)) };
  }
  if (type === 'ssh-dss') {
    const { p, q, g, y } = DsaPublicFields.decode(blob);
    return { algorithm: { kind: 'dsa', p, q, g }, subjectKey: integer(y) };
  }
  const curve = curves.find(({ keyType }) => keyType === type);
  if (!curve) throw new SshError('UNSUPPORTED_KEY', `A key of type ${type} has no SPKI form. Use 'rfc4716'.`);
  return { algorithm: { kind: 'ecdsa', curve }, subjectKey: EcdsaPublicFields.decode(blob).point };
}
