/** Steps for checks that send or read EXT_INFO (RFC 8308 §2.3). */
import { encodeUtf8, type ValueOf } from '@hawser/wire';
import { skip } from '../../outcomes.ts';
import { known, SIGNALS } from '../../peer/catalogue.ts';
import { latin1 } from '../../peer/inbox.ts';
import { msg } from '../../peer/messages.ts';
import type { Packet } from '../../peer/packet-stream.ts';
import type { Peer } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';

type Extension = ValueOf<typeof msg.ExtInfo>['extensions'][number];

export function sigAlgs(...names: string[]): Extension {
  return { name: 'server-sig-algs', value: encodeUtf8(names.join()) };
}

/** Skips unless the target asks for EXT_INFO. Gives the name by which it does. */
export function indicatorOf(t: Trial): string {
  const { extInfo } = SIGNALS[t.role];
  return t.offer.kex.includes(extInfo) ? extInfo : skip(`It does not offer ${extInfo}.`);
}

/** A connection on which we have sent EXT_INFO right behind NEWKEYS. */
export async function announcing(t: Trial, extensions: Extension[]): Promise<Peer> {
  indicatorOf(t);
  const peer = await t.connect('keyed', { extInfo: true });
  peer.send(msg.ExtInfo, { extensions });
  return peer;
}

/** A client that is about to log in. If it asks, it has been told that any algorithm will do, as some need to be. */
export async function takingAnyKey(t: Trial): Promise<Peer> {
  if (!t.offer.kex.includes(SIGNALS.client.extInfo)) return t.connect('service');
  const peer = await announcing(t, [sigAlgs(...known('userKey').map(({ name }) => name))]);
  return peer.reach('service');
}

/** Takes a connection past each point at which the target may send EXT_INFO, as far as the credentials go. */
export async function pastTheOpportunities(t: Trial, extInfo: boolean): Promise<Peer> {
  const peer = await t.connect('service', { extInfo });
  const { key, password } = t.target.account ?? {};
  if (t.role === 'server' && (key ?? password) !== undefined) await peer.reach('logged-in');
  await peer.goesOn();
  return peer;
}

export function extInfosOf(peer: Peer): Packet[] {
  return peer.received.filter(({ number }) => number === msg.ExtInfo.number);
}

/** What a server names before the login. Undefined if it does not send the extension. */
export async function serverSigAlgs(t: Trial): Promise<string[] | undefined> {
  const peer = await t.connect('service', { extInfo: true });
  const extensions = extInfosOf(peer).flatMap((packet) => peer.decode(msg.ExtInfo, packet).extensions);
  const value = extensions.find(({ name }) => name === 'server-sig-algs')?.value;
  return value && latin1(value).split(',');
}
