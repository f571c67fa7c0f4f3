/** Which login methods may be used, and the prompts of those that the user types for. */
import type { Credentials } from '@hawser/ssh';
import { printable } from '@hawser/wire';
import type { Options } from './config/options.ts';
import type { Diagnostics } from './diagnostics.ts';
import type { Dialogue } from './dialogue.ts';
import type { Settings } from './settings.ts';

type Method = NonNullable<Credentials['methods']>[number];

/** In OpenSSH's order. */
const METHODS: readonly Method[] = ['publickey', 'keyboard-interactive', 'password'];

export function allowedMethods(options: Options): Method[] {
  const mayPrompt = !options.BatchMode && options.NumberOfPasswordPrompts !== 0;
  const enabled: Partial<Record<Method, boolean>> = {
    publickey: options.PubkeyAuthentication !== false,
    'keyboard-interactive': mayPrompt && (options.KbdInteractiveAuthentication ?? true),
    password: mayPrompt && (options.PasswordAuthentication ?? true),
  };
  // Files are shared with OpenSSH, so a method that we lack is passed over.
  const preferred = new Set(options.PreferredAuthentications ?? METHODS);
  return [...preferred].flatMap((name) => METHODS.filter((method) => method === name && enabled[method]));
}

export function passwordPrompts(
  { username, host, options }: Settings,
  { ask }: Dialogue,
  { warn, banner }: Diagnostics,
): Pick<Credentials, 'password' | 'newPassword' | 'keyboardInteractive' | 'promptAttempts'> {
  const account = printable(`${username}@${options.HostKeyAlias ?? host}`);
  return {
    promptAttempts: options.NumberOfPasswordPrompts,

    password({ attempt }) {
      if (attempt > 1) warn('Permission denied, please try again.');
      return ask(`${account}'s password: `);
    },

    async newPassword({ prompt }) {
      if (prompt !== '') banner(prompt);
      for (let tries = options.NumberOfPasswordPrompts ?? 3; tries > 0; tries--) {
        const chosen = await ask(`Enter ${account}'s new password: `);
        if (chosen === undefined) break;
        const retyped = await ask(`Retype ${account}'s new password: `);
        if (retyped === undefined || retyped === chosen) return retyped;
        warn('The two differ.');
      }
      return undefined;
    },

    async keyboardInteractive({ name, instruction, prompts }) {
      for (const text of [name, instruction]) if (text !== '') banner(text);
      const responses: string[] = [];
      for (const { prompt, echo } of prompts) {
        // The prefix keeps a server from passing its question off as ours for a key's passphrase.
        const response = await ask(`(${account}) ${prompt}`, { echo });
        if (response === undefined) return undefined;
        responses.push(response);
      }
      return responses;
    },
  };
}
