import { SshError } from '@hawser/wire';
import type { ChannelTable } from '../channels/channel-table.ts';

const MAX_TRIES = 20;

/**
 * sshd frees a closed session only after it has handled all the packets that came with the CLOSE, so at its limit it
 * refuses an OPEN that follows closely. Nothing has run by then, and so it is safe to ask again.
 */
export async function withSessionSlot<T>(channels: ChannelTable, attempt: () => Promise<T>): Promise<T> {
  for (let tries = 1, settled = 0; ; tries++) {
    const { closes } = channels;
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof SshError) || error.code !== 'CHANNEL_REFUSED') throw error;
      if (channels.closes === settled || tries === MAX_TRIES)
        throw channels.size > 0 ? atLimit(error, channels.size) : error;
      settled = closes;
    }
  }
}

function atLimit(refusal: SshError, open: number): SshError {
  const hint = `Other sessions open or opening: ${open}. sshd allows MaxSessions at once, 10 by default.`;
  return new SshError('CHANNEL_REFUSED', `${refusal.message.replace(/\.?$/, '.')} ${hint}`);
}
