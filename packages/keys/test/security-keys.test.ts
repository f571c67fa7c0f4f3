import { generateKey, PublicKey, signCertificate, verifyCertificate, withCertificate } from '@hawser/keys';
import { needsPeers, sshKeygen, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { algorithmsFor, failure, providers, strings, utf8 } from './samples.ts';
import { PIN_CHECKED, SK_TYPES, softwareToken, TOUCHED } from './software-token.ts';

const data = utf8('ahoy');
const subject = { type: 'user', keyId: 'token', principals: ['ada'] };

async function certifiedToken(token) {
  const certificate = await signCertificate(await generateKey('ed25519'), { ...subject, key: token.publicKey });
  return withCertificate(token, certificate);
}

for (const type of SK_TYPES) {
  describe(`a security key of type ${type}`, () => {
    for (const [form, signerOf] of Object.entries({ plain: (token) => token, certified: certifiedToken })) {
      for (const crypto of providers) {
        it(`verifies, ${form}, only with user presence, and tells of a PIN, on ${crypto.name}`, async () => {
          const token = softwareToken(type);
          const signer = await signerOf(token);
          const [algorithm] = algorithmsFor(signer.publicKey);
          const outcomes = [0, PIN_CHECKED, TOUCHED, TOUCHED | PIN_CHECKED].map((flags) => {
            token.flags = flags;
            const signature = signer.sign(data, algorithm);
            const valid = algorithm.verify(signer.publicKey, data, signature, crypto);
            return valid ? `PIN ${algorithm.userVerified(signature)}` : 'refused';
          });
          expect(outcomes).to.eql(['refused', 'refused', 'PIN false', 'PIN true']);
        });
      }
    }

    it('verifies nothing but what the token signed: name, flags, counter, message and application', () => {
      const token = softwareToken(type);
      const [algorithm] = algorithmsFor(token.publicKey);
      const verify = (signature, message = data, key = token.publicKey) =>
        algorithm.verify(key, message, signature, providers[0]);
      const signature = token.sign(data);
      expect(verify(signature)).to.equal(true);
      for (const [at, byte] of signature.entries()) {
        expect(verify(signature.with(at, byte ^ PIN_CHECKED)), `byte ${at}`).to.equal(false);
        expect(verify(signature.subarray(0, at))).to.equal(false);
      }
      expect(verify(Uint8Array.of(...signature, 0))).to.equal(false);
      expect(verify(signature, utf8('other'))).to.equal(false);
      expect(verify(signature, data, PublicKey.fromBlob(token.publicKey.blob.with(-1, 0x21)))).to.equal(false);
    });

    it('is refused when it is cut short, runs on or holds no key', async () => {
      const { blob } = softwareToken(type).publicKey;
      const empty = type.includes('ecdsa') ? strings(type, 'nistp256', '', 'ssh:') : strings(type, '', 'ssh:');
      for (const damaged of [blob.subarray(0, -8), Uint8Array.of(...blob, 0), empty]) {
        await failure(() => PublicKey.fromBlob(damaged), 'INVALID_KEY');
      }
    });

    it('can be a CA', async () => {
      const token = softwareToken(type);
      const certificate = await signCertificate(token, { ...subject, key: (await generateKey('ed25519')).publicKey });
      const policy = { authorities: [token.publicKey], type: 'user', principal: 'ada' };
      expect(verifyCertificate(certificate, policy)).to.eql({});
    });

    describe('against ssh-keygen', () => {
      needsPeers('ssh');

      it('has the same size and fingerprints, plain and certified', async () => {
        const token = softwareToken(type);
        for (const key of [token.publicKey, (await certifiedToken(token)).publicKey]) {
          for (const hash of ['sha256', 'md5']) {
            const printed = await sshKeygen(['-l', '-E', hash, '-f', tempFile('key.pub', `${key}\n`)]);
            expect(printed).to.include(`${key.bits} ${key.fingerprint(hash)} `);
          }
        }
      });
    });
  });
}
