/**
 * Forwarding is tried in a loop: the server listens on its own loopback for us, and connects to that same port for us.
 * So both ends of the TCP connection are channels of ours, and it needs no other service.
 */
import { forwardedChannels, forwardingRequests } from '@hawser/connection';
import { getUint32, OpenFailureReason } from '@hawser/wire';
import { Deviation, ensure, skip } from '../../outcomes.ts';
import { Channel } from './channel.ts';
import type { GlobalReply, Multiplexer, Open } from './multiplexer.ts';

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

export async function listen(mux: Multiplexer): Promise<Place> {
  const { host } = ANY_PORT;
  // Whether it answers global requests at all is another check's business.
  const answer = await mux.probe('tcpip-forward', bindRequest(ANY_PORT));
  if (!answer?.granted) skip(`It does not listen for us on a free port of ${host}.`);
  ensure(answer.details.length === 4, 'the port in REQUEST_SUCCESS', `${answer.details.length} bytes`);
  return { host, port: getUint32(answer.details, 0) };
}

/**
 * Has it listen on a port below those that systems hand out. Some servers bind both address families and are content with
 * one, so a port of their own choice may be free for IPv6 and belong to another program for IPv4.
 */
export async function listenOnRarePort(mux: Multiplexer, host = LOOPBACK): Promise<GlobalReply & { place: Place }> {
  for (let attempt = 0; attempt < 3; attempt++) {
    const place = { host, port: 20_000 + (getUint32(mux.peer.crypto.random(4), 0) % 10_000) };
    const answer = await mux.probe('tcpip-forward', bindRequest(place));
    if (answer?.granted) return { ...answer, place };
  }
  skip(`It does not listen for us on a free port of ${host}.`);
}

export async function cancel(mux: Multiplexer, place: Place): Promise<void> {
  const { granted } = await mux.ask('cancel-tcpip-forward', bindRequest(place));
  if (!granted) skip('It refuses to cancel a forwarding.');
}

/** Data that goes into `near` comes out of `far`, and the other way round. */
interface Loop {
  readonly place: Place;
  readonly near: Channel;
  readonly far: Channel;
  readonly open: Open;
}

export async function loop(mux: Multiplexer, listenOn = LOOPBACK, connectTo = listenOn): Promise<Loop> {
  const { place } = await listenOnRarePort(mux, listenOn);
  const near = await mux.open('direct-tcpip', tcpChannel({ ...place, host: connectTo }));
  if (!(near instanceof Channel)) {
    if (near.reason !== OpenFailureReason.CONNECT_FAILED) skip(`It does not connect to ${connectTo} for us.`);
    throw new Deviation(`a connection to ${connectTo}, where it listens`, mux.peer.describe(near.packet));
  }
  const open = await mux.offered('forwarded-tcpip');
  return { place, near, far: mux.confirm(open), open };
}
