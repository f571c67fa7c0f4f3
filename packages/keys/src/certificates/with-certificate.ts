import { printable, SshError } from '@hawser/wire';
import type { Signer } from '../private-key.ts';
import { PublicKey } from '../public-key.ts';
import { authorityAlgorithms, sshDss, sshRsa } from '../signature-algorithms.ts';

/** A signer that shows `certificate` in place of its plain key, as a host key or for a login. */
export function withCertificate(signer: Signer, certificate: PublicKey): Signer {
  if (!(certificate instanceof PublicKey) || !certificate.certificate) {
    throw new SshError('INVALID_ARGUMENT', 'Expected an OpenSSH certificate: parsePublicKey of a -cert.pub file.');
  }
  if (!certificate.plain.equals(signer.publicKey.plain)) {
    const message =
      `The certificate is for the key ${certificate.fingerprint()}, ` +
      `but the private key is ${signer.publicKey.fingerprint()}.`;
    throw new SshError('INVALID_ARGUMENT', message);
  }
  return {
    publicKey: certificate,
    // draft-ietf-sshm-cert §3.2: the signature is that of the plain key.
    sign(data, { name, signatureName = name }, crypto) {
      const plain = [...authorityAlgorithms, sshRsa, sshDss].find((algorithm) => algorithm.name === signatureName);
      if (plain) return signer.sign(data, plain, crypto);
      const message = `A key of type ${certificate.type} cannot make ${printable(name)} signatures.`;
      throw new SshError('INVALID_ARGUMENT', message);
    },
  };
}
