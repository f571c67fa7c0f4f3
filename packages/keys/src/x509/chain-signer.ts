import { equalBytes, optionGroup, printable, SshError } from '@hawser/wire';
import type { Signer } from '../private-key.ts';
import { PublicKey } from '../public-key.ts';
import type { SignatureAlgorithm } from '../signature-algorithms.ts';
import { isX509Algorithm, renameSignature, x509Algorithms, x509v3SshDss } from './algorithms.ts';
import { readCertificateFiles, type X509Certificates } from './certificate-files.ts';
import { X509KeyBlob } from './key-blob.ts';
import { outline } from './outline.ts';
import { subjectKey } from './subject-key.ts';

export interface X509ChainOptions {
  /** `x509v3SshRsa`, for a peer that takes an RSA certificate only with SHA-1. By default it follows from the key. */
  readonly algorithm?: SignatureAlgorithm | undefined;
}

/** A signer that presents `chain` as its public key: its own certificate first, then each issuer in turn. */
export function withX509Chain(signer: Signer, chain: X509Certificates, options?: X509ChainOptions): Signer {
  const key = (signer as Partial<Signer> | undefined)?.publicKey;
  if (!(key instanceof PublicKey)) {
    throw new SshError('INVALID_ARGUMENT', 'withX509Chain takes a key from parsePrivateKey, or another signer.');
  }
  const {
    algorithm = [...x509Algorithms, x509v3SshDss]
      .filter(isX509Algorithm)
      .find(({ plain }) => plain.keyType === key.type),
  } = optionGroup('options', options, ['algorithm']);
  if (algorithm === undefined) {
    throw new SshError('UNSUPPORTED_KEY', `RFC 6187 has no X.509 form of ${key.type}. Use an ECDSA or an RSA key.`);
  }
  if (!isX509Algorithm(algorithm) || algorithm.plain.keyType !== key.type) {
    throw new SshError('INVALID_ARGUMENT', `The option algorithm must be an X.509 algorithm for ${key.type} keys.`);
  }

  const certificates = readCertificateFiles(chain);
  const leaf = certificates[0] && subjectKey(outline(certificates[0]).keyInfo);
  if (!leaf || !equalBytes(leaf.blob, key.blob)) {
    const message = `The first certificate is not for the key ${key.fingerprint()}. Put the key's own before its issuers'.`;
    throw new SshError('INVALID_KEY', message);
  }
  const { name, plain, signatureName } = algorithm;
  const blob = X509KeyBlob.encode({
    type: name,
    certificates: certificates.map((der) => ({ der })),
    ocspResponses: [],
  });

  return {
    publicKey: PublicKey.fromBlob(blob, key.comment),
    async sign(data, asked, crypto) {
      if (asked.name !== name) {
        throw new SshError(
          'INVALID_ARGUMENT',
          `A key of type ${name} cannot make ${printable(asked.name)} signatures.`,
        );
      }
      const signature = renameSignature(await signer.sign(data, plain, crypto), plain.name, signatureName);
      if (!signature)
        throw new SshError('SIGNING_FAILED', `The signer did not give the ${plain.name} signature asked for.`);
      return signature;
    },
  };
}
