/** RFC 5656 §4, which RFC 8731 reuses for Curve25519 and Curve448. */
import type { AgreementCurve, HashName, KeyAgreement } from '@hawser/crypto';
import { message, string, struct, unsignedMpint } from '@hawser/wire';
import { exchangeFailed, expectMessage, type KexMethod } from './method.ts';

export const EcdhInit = message(30, 'KEX_ECDH_INIT', 'RFC 5656 §4', { clientKey: string });

export const EcdhReply = message(31, 'KEX_ECDH_REPLY', 'RFC 5656 §4', {
  hostKey: string,
  serverKey: string,
  signature: string,
});

export const PublicValues = struct('Q_C and Q_S', { clientKey: string, serverKey: string });
const SharedSecret = struct('K', { secret: unsignedMpint });

export const curve25519Sha256 = /* @__PURE__ */ ecdh('curve25519-sha256', 'x25519', 'sha256');
export const curve25519Sha256Libssh = /* @__PURE__ */ ecdh('curve25519-sha256@libssh.org', 'x25519', 'sha256');
export const curve448Sha512 = /* @__PURE__ */ ecdh('curve448-sha512', 'x448', 'sha512');
export const ecdhSha2Nistp256 = /* @__PURE__ */ ecdh('ecdh-sha2-nistp256', 'p256', 'sha256');
export const ecdhSha2Nistp384 = /* @__PURE__ */ ecdh('ecdh-sha2-nistp384', 'p384', 'sha384');
export const ecdhSha2Nistp521 = /* @__PURE__ */ ecdh('ecdh-sha2-nistp521', 'p521', 'sha512');

function ecdh(name: string, curve: AgreementCurve, hash: HashName): KexMethod {
  return {
    name,
    hash,
    messages: [EcdhInit, EcdhReply],

    *client({ crypto, random, send }) {
      const ours = crypto.keyAgreement(curve, random);
      const clientKey = ours.publicKey;
      send(EcdhInit.encode({ clientKey }));
      const { hostKey, serverKey, signature } = yield* expectMessage(EcdhReply);
      const publicValues = PublicValues.encode({ clientKey, serverKey });
      return { secret: agree(ours, serverKey), publicValues, hostKey, signature };
    },

    *server({ crypto, random }) {
      const { clientKey } = yield* expectMessage(EcdhInit);
      const ours = crypto.keyAgreement(curve, random);
      const serverKey = ours.publicKey;
      return {
        secret: agree(ours, clientKey),
        publicValues: PublicValues.encode({ clientKey, serverKey }),
        reply: (hostKey, signature) => EcdhReply.encode({ hostKey, serverKey, signature }),
      };
    },
  };
}

export function agreeOnPoint(ours: KeyAgreement, peerKey: Uint8Array): Uint8Array {
  const secret = ours.agree(peerKey);
  if (!secret) throw exchangeFailed("the peer's ephemeral key is not a valid point");
  return secret;
}

function agree(ours: KeyAgreement, peerKey: Uint8Array): Uint8Array {
  // The bytes are read as a big-endian number, even where the curve made them little-endian (RFC 8731 §3.1).
  return SharedSecret.encode({ secret: agreeOnPoint(ours, peerKey) });
}
