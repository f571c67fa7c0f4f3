/** The two mappings of draft-lear-netconf-over-ssh-00, which RFC 4742 and then RFC 6242 replaced. */
import { SshError } from '@hawser/wire';

/** §2.1: one session over several channels of one SSH connection. §2.2: over several SSH connections. */
export type Mapping = 'channels' | 'connections';

export const CONTROL = 'netconf-control';
export const DATA = 'netconf-data';

export function checkedMapping(mapping: unknown): Mapping {
  if (mapping === 'channels' || mapping === 'connections') return mapping;
  throw new SshError('INVALID_ARGUMENT', "The option mapping must be 'channels' or 'connections'.");
}

/** Rejects if `waiting` takes too long. Letting go of what it waits on is the caller's job. */
export async function inTime<T>(waiting: Promise<T>, timeout: number, what: string): Promise<T> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<never>((_, reject) => {
    const giveUp = () => reject(new SshError('TIMEOUT', `The peer sent no ${what} for ${timeout / 1000} s.`));
    timer = setTimeout(giveUp, Math.min(timeout, 2 ** 31 - 1));
  });
  try {
    return await Promise.race([waiting, late]);
  } finally {
    clearTimeout(timer);
  }
}
