import type { SshConfig, SshConfigOptions } from './types.ts';

export type { SshConfig, SshConfigOptions } from './types.ts';

/** What ssh_config(5) says of `destination`, which is `[user@]host` or an `ssh://` URL. Nothing is dialled. */
export async function readSshConfig(destination: string, options: SshConfigOptions = {}): Promise<SshConfig> {
  // Loaded on first use, so that programs which read no configuration do not pay for it.
  const { readConfig } = await import('./read-config.ts');
  return readConfig(destination, options);
}
