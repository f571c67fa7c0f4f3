import { SshError } from './errors.ts';

/**
 * Guards a decision, which is an event that is answered exactly once. Wrap each way of answering in the returned
 * function: the first answer runs, and a second is the caller's mistake.
 */
export function answeredOnce(): <A extends unknown[], R>(answer: (...args: A) => R) => (...args: A) => R {
  let answered = false;
  return (answer) =>
    (...args) => {
      if (answered) throw new SshError('INVALID_STATE', 'This decision has already been answered.');
      answered = true;
      return answer(...args);
    };
}

/** Far above RSA's largest, and far enough below the size of a packet to leave room for the key. */
const MAX_SIGNATURE_LENGTH = 65_536;

/** Why the answer to a `sign` decision cannot be sent, if it cannot. It comes from an agent, a KMS or the like. */
export function signatureProblem(signature: unknown): SshError | undefined {
  if (signature instanceof Uint8Array && signature.length <= MAX_SIGNATURE_LENGTH) return undefined;
  return new SshError('INVALID_ARGUMENT', `A signature is a Uint8Array of at most ${MAX_SIGNATURE_LENGTH} bytes.`);
}
