/** Agent forwarding (RFC 9987 §7), under the names that every deployed peer knows. */
import type { AgentStream } from '@hawser/agent';
import { ignore } from '@hawser/wire';
import type { ChannelOwner, LiveChannel } from './live-channel.ts';

export const AGENT_REQUEST = 'auth-agent-req@openssh.com';
export const AGENT_CHANNEL = 'auth-agent@openssh.com';

export const agentChannelOwner: ChannelOwner = { onRequest: ({ refuse }) => refuse(), onClosed: ignore };

export function agentStreamOf(channel: LiveChannel): AgentStream {
  const writer = channel.outlet(undefined, ignore);
  channel.stderr.discard();
  return {
    read: () => channel.data.read().catch(ignore),
    write: (bytes) => writer.write(bytes),
    close() {
      channel.data.discard();
      channel.sendEof();
      channel.close();
    },
  };
}
