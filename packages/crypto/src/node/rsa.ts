import type { KeyObject } from 'node:crypto';
import { bigIntToBytes } from '@hawser/wire';
import type { Backend } from '../backend.ts';
import { rsaKeyFromJwk, rsaNumbers, withoutLeadingZeros } from '../rsa-key.ts';
import { plain, toBase64Url, type NodeCrypto } from './runtime.ts';

export function nativeRsa(crypto: NodeCrypto): Pick<Backend, 'rsaGenerate' | 'rsaSigner' | 'rsaVerify'> {
  return {
    async rsaGenerate(modulusLength) {
      const key = await new Promise<KeyObject>((resolve, reject) => {
        crypto.generateKeyPair('rsa', { modulusLength }, (error, _publicKey, privateKey) => {
          if (error) reject(error);
          else resolve(privateKey);
        });
      });
      return rsaKeyFromJwk(key.export({ format: 'jwk' }));
    },

    rsaSigner(privateKey, hash) {
      const { iqmp, ...others } = rsaNumbers(privateKey);
      const members = Object.entries({ ...others, qi: iqmp }).map(
        ([name, value]) => [name, toBase64Url(bigIntToBytes(value))] as const,
      );
      const key = crypto.createPrivateKey({ format: 'jwk', key: { kty: 'RSA', ...Object.fromEntries(members) } });
      return (data) => plain(crypto.sign(hash, data, key));
    },

    rsaVerify({ n, e }, hash, data, signature) {
      const jwk = { kty: 'RSA', n: toBase64Url(withoutLeadingZeros(n)), e: toBase64Url(withoutLeadingZeros(e)) };
      return crypto.verify(hash, data, crypto.createPublicKey({ format: 'jwk', key: jwk }), signature);
    },
  };
}
