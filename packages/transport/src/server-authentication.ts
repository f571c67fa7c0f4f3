/** How the server proves who it is, and how the client checks the proof (RFC 4253 §8, steps 2 and 3). */
import type { CryptoProvider } from '@hawser/crypto';
import { PublicKey, type SignatureAlgorithm } from '@hawser/keys';
import { answeredOnce, DisconnectReason, printable, signatureProblem, SshError } from '@hawser/wire';
import type { HostKeyDecision, HostSignatureDecision } from './events.ts';
import { exchangeFailed, type ClientOutcome } from './kex/method.ts';

/** Runs the rest of the exchange once a decision is in. What `step` throws ends the connection. */
export type Resume = (step: () => void) => void;

const reason = DisconnectReason.HOST_KEY_NOT_VERIFIABLE;

/** The key that signed the exchange hash. At a rekey it must be `trusted`, the one from the first exchange. */
export function provenHostKey(
  { hostKey, signature }: ClientOutcome,
  algorithm: SignatureAlgorithm,
  exchangeHash: Uint8Array,
  trusted: PublicKey | undefined,
  crypto: CryptoProvider,
): PublicKey {
  const key = parseHostKey(hostKey);
  if (key.type !== algorithm.keyType) {
    throw exchangeFailed(`we agreed on ${algorithm.name}, but the server sent a key of type ${printable(key.type)}`);
  }
  if (!algorithm.verify(key, exchangeHash, signature, crypto)) {
    const message =
      `The server's ${algorithm.name} signature is not valid: it does not hold the host key that it sent, ` +
      'the key is too weak, or the handshake was tampered with.';
    throw new SshError('BAD_SIGNATURE', message, { reason });
  }
  if (trusted && !trusted.equals(key)) {
    const message = `The server changed its host key at a rekey, from ${trusted.fingerprint()} to ${key.fingerprint()}.`;
    throw new SshError('HOST_KEY_CHANGED', message, { reason });
  }
  return key;
}

function parseHostKey(blob: Uint8Array): PublicKey {
  try {
    return PublicKey.fromBlob(blob);
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    throw exchangeFailed(`the server's host key is not valid (${error.message})`);
  }
}

export function hostKeyDecision(
  proof: Pick<HostKeyDecision, 'key' | 'sessionId' | 'signature'>,
  resume: Resume,
  proceed: () => void,
): HostKeyDecision {
  const { key } = proof;
  const once = answeredOnce();
  return {
    type: 'host-key',
    ...proof,
    accept: once(() => resume(proceed)),
    refuse: once((error?: SshError) =>
      resume(() => {
        const message = error?.message ?? `The server's ${key.type} host key ${key.fingerprint()} is not trusted.`;
        throw new SshError(error?.code ?? 'HOST_KEY_REJECTED', message, { cause: error?.cause, reason });
      }),
    ),
  };
}

export function signatureDecision(
  request: Pick<HostSignatureDecision, 'key' | 'algorithm' | 'data'>,
  resume: Resume,
  proceed: (signature: Uint8Array) => void,
): HostSignatureDecision {
  const once = answeredOnce();
  const failed = (cause: unknown) => {
    const message = `The host key ${request.key.fingerprint()} failed to sign.`;
    return new SshError('SIGNING_FAILED', message, { cause, reason: DisconnectReason.KEY_EXCHANGE_FAILED });
  };
  return {
    type: 'sign',
    ...request,
    answer: once((signature: Uint8Array) =>
      resume(() => {
        const problem = signatureProblem(signature);
        if (problem) throw failed(problem);
        proceed(signature);
      }),
    ),
    refuse: once((cause?: unknown) =>
      resume(() => {
        throw failed(cause);
      }),
    ),
  };
}
