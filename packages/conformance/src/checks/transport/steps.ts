/** Steps that several checks of the transport share. */
import { string, struct } from '@hawser/wire';
import { Ended } from '../../outcomes.ts';
import type { Proposal } from '../../peer/catalogue.ts';
import { msg } from '../../peer/messages.ts';
import type { Packet, PacketShape } from '../../peer/packet-stream.ts';
import type { Peer, PeerOptions, Stage } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';

export const NOTHING = new Uint8Array(0);
/** A name that no target knows. */
export const UNKNOWN = 'unknown@conform.invalid';
export const PING = { name: 'ping@conform.invalid', wantReply: true, details: NOTHING };

const Ignored = /* @__PURE__ */ struct('IGNORE', { data: string });

/** Whatever it says, an answer to PING shows that it was read. */
export function answerToPing(peer: Peer): Promise<Packet> {
  return peer.expectOneOf(msg.RequestFailure, msg.RequestSuccess, msg.Unimplemented);
}

export function sendIgnore(peer: Peer, data: Uint8Array = new Uint8Array(4), shape?: PacketShape): void {
  peer.send(msg.Ignore, { data: Ignored.encode({ data }) }, shape);
}

export function sendDebug(peer: Peer, message = 'A conformance check.', alwaysDisplay = false): void {
  peer.send(msg.Debug, { alwaysDisplay, message, language: '' });
}

/** A whole connection, up to a sign that the target went on. */
export async function accepts(t: Trial, options?: PeerOptions): Promise<Peer> {
  const peer = await t.connect('connected', options);
  await peer.goesOn();
  return peer;
}

/** The KEXINIT of a new connection. */
export async function proposalOf(t: Trial): Promise<Proposal> {
  const peer = await t.connect('identified');
  peer.sendKexInit();
  return peer.readKexInit();
}

/** Logged in, and with all that the target sends of its own accord behind us. */
export async function settled(t: Trial, options?: PeerOptions): Promise<Peer> {
  const peer = await t.connect('logged-in', options);
  if (t.role === 'client') await peer.expect(msg.ChannelOpen);
  await peer.goesOn();
  return peer;
}

export interface Moment {
  readonly name: string;
  readonly stage: Stage;
}

export const IN_FIRST_EXCHANGE: readonly Moment[] = [
  { name: 'before KEXINIT', stage: 'identified' },
  { name: 'after KEXINIT', stage: 'proposed' },
  { name: 'before NEWKEYS', stage: 'exchanged' },
];

export const BEFORE_LOGIN: readonly Moment[] = [
  { name: 'after NEWKEYS', stage: 'keyed' },
  { name: 'after SERVICE_ACCEPT', stage: 'service' },
];

/** Calls `send` at each of the moments, on a connection for each. */
export async function goesOnAfter(t: Trial, moments: readonly Moment[], send: (peer: Peer) => void): Promise<void> {
  await t.each(moments, async ({ stage }) => {
    const peer = await t.connect(stage);
    send(peer);
    await peer.goesOn();
  });
}

/** Calls `send` after login, and then before each step of a re-exchange. */
export async function goesOnThroughRekey(t: Trial, send: (peer: Peer) => void): Promise<void> {
  const peer = await settled(t);
  send(peer);
  await peer.goesOn();
  peer.rewrite = (payload) => {
    const { rewrite } = peer;
    peer.rewrite = undefined;
    send(peer);
    peer.rewrite = rewrite;
    return payload;
  };
  await peer.rekey();
  await peer.goesOn();
}

/** Runs `script`, and gives the ending if the target ended the connection meanwhile. */
export async function endingOf(script: () => Promise<unknown>): Promise<Ended | undefined> {
  try {
    await script();
    return undefined;
  } catch (error) {
    if (error instanceof Ended) return error;
    throw error;
  }
}

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
