import type { PublicKey } from '@hawser/keys';
import type { Challenge, LoginMethod } from './methods.ts';

/** A step of a login that has succeeded. */
export interface CompletedStep {
  readonly method: LoginMethod;
  readonly key?: PublicKey;
}

/** Where there is a `key`, its signature has been verified: the client holds it. Nothing else has been checked. */
export type Credential =
  | { readonly method: 'none' }
  /** With `newPassword`, the client wants to change its password. */
  | { readonly method: 'password'; readonly password: string; readonly newPassword?: string }
  /** `userVerified` is true if a security key says that it checked a PIN or a fingerprint. */
  | { readonly method: 'publickey'; readonly key: PublicKey; readonly userVerified: boolean }
  /** The names are the client's own claim. */
  | {
      readonly method: 'hostbased';
      readonly key: PublicKey;
      readonly clientHost: string;
      readonly clientUsername: string;
    }
  /** `responses` answer the last `challenge`, one for each prompt. They are undefined when the client begins. */
  | { readonly method: 'keyboard-interactive'; readonly responses: readonly string[] | undefined };

/** A decision: does this credential admit this user? */
export interface LoginDecision {
  readonly type: 'login';
  readonly username: string;
  readonly credential: Credential;
  readonly completed: readonly CompletedStep[];
  readonly accept: () => void;
  /** The credential is good, but one of `methods` must follow (partial success, RFC 4252 §5.1). */
  readonly requireNext: (methods: readonly LoginMethod[]) => void;
  /** For a password: it is right but has expired, or the new one will not do (RFC 4252 §8). */
  readonly requireNewPassword: (prompt: string) => void;
  /** For keyboard-interactive: another decision follows with the responses, unless the client gives up. */
  readonly challenge: (challenge: Challenge) => void;
  readonly refuse: () => void;
}

/** A decision that grants nothing: is it worth the client's while to sign with this key? Anybody can ask. */
export interface KeyQueryDecision {
  readonly type: 'key-query';
  readonly username: string;
  readonly key: PublicKey;
  readonly accept: () => void;
  readonly refuse: () => void;
}

export type UserauthServerEvent =
  | LoginDecision
  | KeyQueryDecision
  /** The last `challenge` will get no responses. */
  | { readonly type: 'challenge-abandoned' }
  | { readonly type: 'logged-in'; readonly username: string };
