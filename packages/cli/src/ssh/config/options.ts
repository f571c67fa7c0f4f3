/** Names for the parts of what `readSshConfig` takes and gives. */
import type { SshConfig, SshConfigOptions } from '@hawser/ssh';

export type Options = SshConfig['options'];
export type Override = NonNullable<SshConfigOptions['overrides']>[number];
