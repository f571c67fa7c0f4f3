/**
 * A post-quantum KEM beside an elliptic curve, so that the secret holds while either does:
 * draft-ietf-sshm-mlkem-hybrid-kex §2, and draft-ietf-sshm-ntruprime-ssh §3, which differs only in its message names.
 */
import type { AgreementCurve, CryptoProvider, HashName, KemName } from '@hawser/crypto';
import { concatBytes, message, string, struct } from '@hawser/wire';
import { agreeOnPoint, EcdhInit, EcdhReply, PublicValues } from './ecdh.ts';
import { exchangeFailed, expectMessage, type KexMethod } from './method.ts';

const SECTION = 'draft-ietf-sshm-mlkem-hybrid-kex §2.1';

export const HybridInit = message(30, 'KEX_HYBRID_INIT', SECTION, { clientKey: string });

export const HybridReply = message(31, 'KEX_HYBRID_REPLY', SECTION, {
  hostKey: string,
  serverKey: string,
  signature: string,
});

/** A string and not an mpint, so its length says nothing about its value. */
const SharedSecret = struct('K', { secret: string });

export const mlkem768X25519Sha256 = /* @__PURE__ */ hybrid('mlkem768x25519-sha256', 'mlkem768', 'x25519', 'sha256');
export const mlkem768Nistp256Sha256 = /* @__PURE__ */ hybrid('mlkem768nistp256-sha256', 'mlkem768', 'p256', 'sha256');
export const sntrup761X25519Sha512 = /* @__PURE__ */ hybrid('sntrup761x25519-sha512', 'sntrup761', 'x25519', 'sha512');
export const sntrup761X25519Sha512Openssh = /* @__PURE__ */ hybrid(
  'sntrup761x25519-sha512@openssh.com',
  'sntrup761',
  'x25519',
  'sha512',
);

function hybrid(name: string, kemName: KemName, curve: AgreementCurve, hash: HashName): KexMethod {
  const [Init, Reply] = kemName === 'sntrup761' ? [EcdhInit, EcdhReply] : [HybridInit, HybridReply];

  function combine(crypto: CryptoProvider, postQuantum: Uint8Array, classical: Uint8Array): Uint8Array {
    return SharedSecret.encode({ secret: crypto.hash(hash, concatBytes([postQuantum, classical])) });
  }

  return {
    name,
    hash,
    messages: [Init, Reply],

    *client({ crypto, random, send }) {
      const kem = crypto.kem(kemName);
      const pair = kem.keyPair(random);
      const ours = crypto.keyAgreement(curve, random);
      const clientKey = concatBytes([pair.publicKey, ours.publicKey]);
      send(Init.encode({ clientKey }));

      const { hostKey, serverKey, signature } = yield* expectMessage(Reply);
      const [ciphertext, point] = split(serverKey, kem.ciphertextLength, ours.publicKey.length);
      const classical = agreeOnPoint(ours, point);
      const postQuantum = pair.decapsulate(ciphertext);
      if (!postQuantum) throw exchangeFailed(`the server's ${kemName} ciphertext is not valid`);
      const publicValues = PublicValues.encode({ clientKey, serverKey });
      return { secret: combine(crypto, postQuantum, classical), publicValues, hostKey, signature };
    },

    *server({ crypto, random }) {
      const { clientKey } = yield* expectMessage(Init);
      const kem = crypto.kem(kemName);
      const ours = crypto.keyAgreement(curve, random);
      const [publicKey, point] = split(clientKey, kem.publicKeyLength, ours.publicKey.length);
      const classical = agreeOnPoint(ours, point);
      const postQuantum = kem.encapsulate(publicKey, random);
      if (!postQuantum) throw exchangeFailed(`the client's ${kemName} key is not valid`);

      const serverKey = concatBytes([postQuantum.ciphertext, ours.publicKey]);
      return {
        secret: combine(crypto, postQuantum.secret, classical),
        publicValues: PublicValues.encode({ clientKey, serverKey }),
        reply: (hostKey, signature) => Reply.encode({ hostKey, serverKey, signature }),
      };
    },
  };
}

function split(value: Uint8Array, kemLength: number, pointLength: number): [Uint8Array, Uint8Array] {
  if (value.length !== kemLength + pointLength) {
    throw exchangeFailed(`the peer's ephemeral key is ${value.length} bytes long, not ${kemLength + pointLength}`);
  }
  return [value.subarray(0, kemLength), value.subarray(kemLength)];
}
