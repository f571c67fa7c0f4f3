import { transportChecks } from '../src/checks/transport/index.ts';
import { msg } from '../src/peer/messages.ts';
import { provesAbleToFail } from './able-to-fail.ts';
import { scripted } from './targets.ts';

describe('the checks of the transport', () => {
  provesAbleToFail(transportChecks, {
    'packet.bad-mac': (role) => ({
      got: /it went on/,
      target: scripted(role, async (peer) => {
        await peer.reach('keyed');
        // It drops what it cannot authenticate, and carries on.
        await peer.read('IGNORE').catch(() => peer.packets.inbound.sequence++);
        await peer.reach('logged-in');
        peer.send(msg.ChannelOpen, {
          channelType: 'session',
          sender: 0,
          window: 0,
          maxPacket: 0,
          details: Buffer.of(),
        });
      }),
    }),
  });
});
