/** Text that came from the server is safe to show. Refusing a decision moves on to the next credential. */
import type { PublicKey, SignatureAlgorithm } from '@hawser/keys';
import type { Challenge } from './methods.ts';

/** A decision: sign `data` with the private half of `key`. */
export interface UserSignatureDecision {
  readonly type: 'sign';
  readonly key: PublicKey;
  readonly algorithm: SignatureAlgorithm;
  readonly data: Uint8Array;
  /** Takes the whole signature blob, with its algorithm name. */
  readonly answer: (signature: Uint8Array) => void;
  readonly refuse: (cause?: unknown) => void;
}

/** A decision: the server takes a password. After a refusal it is not asked again. */
export interface PasswordDecision {
  readonly type: 'password';
  readonly answer: (password: string) => void;
  readonly refuse: () => void;
}

/** A decision: the password has expired, or the last new one would not do (RFC 4252 §8). */
export interface NewPasswordDecision {
  readonly type: 'new-password';
  readonly prompt: string;
  readonly answer: (oldPassword: string, newPassword: string) => void;
  readonly refuse: () => void;
}

/** A decision: one response for each prompt. After a refusal, keyboard-interactive is not tried again. */
export interface ChallengeDecision extends Challenge {
  readonly type: 'challenge';
  readonly answer: (responses: readonly string[]) => void;
  readonly refuse: () => void;
}

export type UserauthClientEvent =
  | UserSignatureDecision
  | PasswordDecision
  | NewPasswordDecision
  | ChallengeDecision
  | { readonly type: 'banner'; readonly message: string }
  | { readonly type: 'logged-in'; readonly username: string };
