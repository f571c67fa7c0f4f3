/**
 * Forwarding is tried in a loop: the server listens on its own loopback for us, and connects to that same port for us.
 * So both ends of the TCP connection are channels of ours, and no other service is touched.
 */
import { forwardedChannels, forwardingRequests } from '@hawser/connection';
import { getUint32, OpenFailureReason } from '@hawser/wire';
import { ensure, skip } from '../../outcomes.ts';
import { Channel } from './channel.ts';
import type { Multiplexer, Open } from './multiplexer.ts';

export const LOOPBACK = '127.0.0.1';
export const ORIGIN = { originAddress: LOOPBACK, originPort: 50_000 };

export interface Place {
  readonly host: string;
  readonly port: number;
}

export const ANY_PORT: Place = { host: LOOPBACK, port: 0 };

export function bindRequest(place: Place): Uint8Array {
  return forwardingRequests['tcpip-forward'].encode(place);
}

export function tcpChannel(place: Place): Uint8Array {
  return forwardedChannels['direct-tcpip'].encode({ ...place, ...ORIGIN });
}

export async function listen(mux: Multiplexer, host = LOOPBACK): Promise<Place> {
  // Whether it answers global requests at all is another check's business.
  const answer = await mux.probe('tcpip-forward', bindRequest({ host, port: 0 }));
  if (!answer?.granted) skip(`It does not listen for us on a free port of ${host}.`);
  ensure(answer.details.length === 4, 'the port in REQUEST_SUCCESS', `${answer.details.length} bytes`);
  return { host, port: getUint32(answer.details, 0) };
}

export async function cancel(mux: Multiplexer, place: Place): Promise<void> {
  const { granted } = await mux.ask('cancel-tcpip-forward', bindRequest(place));
  if (!granted) skip('It refuses to cancel a forwarding whose port it chose.');
}

/** Data that goes into `near` comes out of `far`, and the other way round. */
interface Loop {
  readonly place: Place;
  readonly near: Channel;
  readonly far: Channel;
  readonly open: Open;
}

export async function loop(mux: Multiplexer, listenOn = LOOPBACK, connectTo = listenOn): Promise<Loop> {
  for (let attempt = 1; ; attempt++) {
    const place = await listen(mux, listenOn);
    const near = await mux.open('direct-tcpip', tcpChannel({ ...place, host: connectTo }));
    if (near instanceof Channel) {
      const open = await mux.offered('forwarded-tcpip');
      return { place, near, far: mux.confirm(open), open };
    }
    if (near.reason !== OpenFailureReason.CONNECT_FAILED) skip(`It does not connect to ${connectTo} for us.`);
    // Now and then the port that a server chose for IPv6 is in use for IPv4, and it listens on the first alone.
    ensure(attempt < 3, `a connection to ${connectTo}, where it listens`, mux.peer.describe(near.packet));
  }
}
