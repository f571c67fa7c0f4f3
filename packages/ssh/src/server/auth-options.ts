/** The application's login handlers. */
import type { KeyRestrictions, PublicKey } from '@hawser/keys';
import type { CompletedStep, LoginMethod } from '@hawser/userauth';
import type { Address } from '../driver/link.ts';
import type { Questions } from './conversation.ts';

type Awaitable<T> = T | Promise<T>;

/** Limits on a login, as in authorized_keys. One that we do not know refuses the login. */
export type Restrictions = KeyRestrictions;

/**
 * A login handler's answer. `user` is what sessions will get; without it they get the user name. `next` means that
 * this step was good, and that one of those methods must follow.
 */
export type Verdict<User> =
  | false
  | undefined
  | { readonly user: User; readonly restrictions?: Restrictions }
  | { readonly next: readonly LoginMethod[]; readonly restrictions?: Restrictions }
  | (string extends NoInfer<User> ? true | { readonly restrictions: Restrictions } : never);

/** `changePassword` is the prompt for a password that is right but has expired, or for a new one that will not do. */
export type PasswordVerdict<User> = Verdict<User> | { readonly changePassword: string };

export interface LoginAttempt {
  /** As the client sent it: untrusted text. */
  readonly username: string;
  /** The steps of this login that have been answered with `next`. */
  readonly completed: readonly CompletedStep[];
  readonly remote: Address | undefined;
}

export interface AuthOptions<User> {
  /** Called only after the client has proved, by a signature, that it holds `key`. */
  readonly publicKey?: (attempt: LoginAttempt & { readonly key: PublicKey }) => Awaitable<Verdict<User>>;
  readonly password?: (attempt: LoginAttempt & { readonly password: string }) => Awaitable<PasswordVerdict<User>>;
  /** Checks the old password, and stores the new one. A client may call on it without having been told to. */
  readonly changePassword?: (
    attempt: LoginAttempt & { readonly password: string; readonly newPassword: string },
  ) => Awaitable<PasswordVerdict<User>>;
  /** `ask` resolves with one response for each prompt, and rejects if the client gives up. */
  readonly keyboardInteractive?: (
    attempt: LoginAttempt & { readonly ask: (questions: Questions) => Promise<readonly string[]> },
  ) => Awaitable<Verdict<User>>;
  /** The client has proved that it holds `key`. Check that this is the key of `clientHost`: both names are its own claim. */
  readonly hostbased?: (
    attempt: LoginAttempt & { readonly key: PublicKey; readonly clientHost: string; readonly clientUsername: string },
  ) => Awaitable<Verdict<User>>;
  /** Admits a client that shows nothing. */
  readonly none?: (attempt: LoginAttempt) => Awaitable<Verdict<User>>;
  /**
   * Answers a client that asks whether a key is worth signing with. It proves nothing and grants nothing. By default
   * every key is, which tells a stranger nothing about who has an account.
   */
  readonly keyQuery?: (query: Omit<LoginAttempt, 'completed'> & { readonly key: PublicKey }) => Awaitable<boolean>;
  /** The methods that may open a login. Default: all that have a handler. Set it when one is only a second factor. */
  readonly first?: readonly LoginMethod[];
  /** Text for the client to show before login. */
  readonly banner?: string;
  /** The connection ends at this many failures. Default 20. */
  readonly maxAttempts?: number;
}

export interface Identity<User> {
  readonly username: string;
  readonly user: User;
}
