/** A security key in software, written from OpenSSH's PROTOCOL.u2f on node:crypto alone. */
import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import { PublicKey } from '@hawser/keys';
import { unsignedMpint, Writer } from '@hawser/wire';
import { strings } from './samples.ts';

export const SK_TYPES = ['sk-ssh-ed25519@openssh.com', 'sk-ecdsa-sha2-nistp256@openssh.com'];
export const [TOUCHED, PIN_CHECKED] = [0x01, 0x04];

const sha256 = (data) => createHash('sha256').update(data).digest();

/** A Signer. Its `flags` can be changed between signatures. */
export function softwareToken(type, application = 'ssh:') {
  const isEcdsa = type.includes('ecdsa');
  const pair = isEcdsa ? generateKeyPairSync('ec', { namedCurve: 'P-256' }) : generateKeyPairSync('ed25519');
  const spki = pair.publicKey.export({ type: 'spki', format: 'der' });
  const fields = isEcdsa ? ['nistp256', spki.subarray(-65)] : [spki.subarray(-32)];
  let counter = 0;

  function signBytes(message) {
    if (!isEcdsa) return sign(null, message, pair.privateKey);
    const both = sign('sha256', message, { key: pair.privateKey, dsaEncoding: 'ieee-p1363' });
    const writer = new Writer();
    for (const half of [both.subarray(0, 32), both.subarray(32)]) unsignedMpint.write(writer, half);
    return writer.finish();
  }

  return {
    publicKey: PublicKey.fromBlob(strings(type, ...fields, application)),
    flags: TOUCHED,
    sign(data) {
      const state = new Writer().byte(this.flags).uint32(++counter).finish();
      const signature = signBytes(Buffer.concat([sha256(application), state, sha256(data)]));
      return new Uint8Array(Buffer.concat([strings(type, signature), state]));
    },
  };
}
