import { SshError } from '@hawser/wire';

const LOGIN_METHODS = ['none', 'hostbased', 'publickey', 'keyboard-interactive', 'password'] as const;

/** As they are named on the wire. */
export type LoginMethod = (typeof LOGIN_METHODS)[number];

/** A name that we do not implement would be listed to a client, or silently never tried. */
export function checkedMethods(methods: readonly LoginMethod[]): readonly LoginMethod[] {
  const isList: boolean = Array.isArray(methods);
  if (isList && methods.every((method) => LOGIN_METHODS.includes(method))) return [...methods];
  throw new SshError('INVALID_ARGUMENT', `Login methods must be a list drawn from ${LOGIN_METHODS.join(', ')}.`);
}

/** One round of keyboard-interactive (RFC 4256 §3.2). There may be no prompt at all. */
export interface Challenge {
  readonly name: string;
  readonly instruction: string;
  /** `echo` says whether what is typed may be shown. */
  readonly prompts: readonly { readonly prompt: string; readonly echo: boolean }[];
}
