/**
 * Forwarding is tried in a loop: the server listens on its own loopback for us, and connects to that same port for us.
 * So both ends of the TCP connection are channels of ours, and it needs no other service.
 */
import { forwardedChannels, forwardingRequests } from '@hawser/connection';
import { getUint32, OpenFailureReason } from '@hawser/wire';
import { Deviation, ensure, skip, Skip } from '../../outcomes.ts';
import type { Trial } from '../../trial.ts';
import { Channel } from './channel.ts';
import type { GlobalReply, Multiplexer, Open } from './multiplexer.ts';
import { anySession, exec, logIn } from './steps.ts';

export const LOOPBACK = '127.0.0.1';
export const ORIGIN = { originAddress: LOOPBACK, originPort: 50_000 };

/** Below those that systems hand out, and above most services. */
const RARE_PORTS = { first: 20_000, count: 10_000 };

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

/** The TCP ports that the server's machine uses, where it runs commands and has Linux's tables. */
async function portsInUse(t: Trial): Promise<Set<number>> {
  try {
    const session = await exec(await anySession(t), 'cat /proc/net/tcp /proc/net/tcp6');
    await session.mux.until('the end of its output', () => session.hasEnded);
    const rows = session.output().matchAll(/^ *\d+: [\dA-F]+:([\dA-F]{4}) /gm);
    return new Set(Array.from(rows, ([, port = '']) => parseInt(port, 16)));
  } catch (error) {
    if (error instanceof Deviation || error instanceof Skip) return new Set();
    throw error;
  }
}

/**
 * Some servers bind both address families and are content with one, so a port that they grant, even one of their own
 * choice, may belong to another program for the other family. So we choose one that is not known to be in use.
 */
export async function listenOnFreePort(
  t: Trial,
  host = LOOPBACK,
): Promise<GlobalReply & { mux: Multiplexer; place: Place }> {
  const used = await portsInUse(t);
  const free = Array.from({ length: RARE_PORTS.count }, (_, at) => RARE_PORTS.first + at).filter(
    (port) => !used.has(port),
  );
  const mux = await logIn(t);
  for (let attempt = 0; attempt < 3; attempt++) {
    const port = free[getUint32(t.crypto.random(4), 0) % free.length];
    if (port === undefined) break;
    const answer = await mux.probe('tcpip-forward', bindRequest({ host, port }));
    if (answer?.granted) return { ...answer, mux, place: { host, port } };
  }
  skip(`It does not listen for us on a free port of ${host}.`);
}

export async function cancel(mux: Multiplexer, place: Place): Promise<void> {
  const { granted } = await mux.ask('cancel-tcpip-forward', bindRequest(place));
  if (!granted) skip('It refuses to cancel a forwarding.');
}

/** Data that goes into `near` comes out of `far`, and the other way round. */
interface Loop {
  readonly mux: Multiplexer;
  readonly place: Place;
  readonly near: Channel;
  readonly far: Channel;
  readonly open: Open;
}

/** Nothing is sent into the connection until it has come back to us. */
export async function loop(t: Trial, listenOn = LOOPBACK, connectTo = listenOn): Promise<Loop> {
  const { mux, place } = await listenOnFreePort(t, listenOn);
  const near = await mux.open('direct-tcpip', tcpChannel({ ...place, host: connectTo }));
  if (!(near instanceof Channel)) {
    if (near.reason !== OpenFailureReason.CONNECT_FAILED) skip(`It does not connect to ${connectTo} for us.`);
    throw new Deviation(`a connection to ${connectTo}, where it listens`, mux.peer.describe(near.packet));
  }
  const open = await mux.offered('forwarded-tcpip');
  return { mux, place, near, far: mux.confirm(open), open };
}
