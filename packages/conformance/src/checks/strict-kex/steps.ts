/** Steps that the checks of strict KEX share. */
import { skip } from '../../outcomes.ts';
import { bothWays, SIGNALS, type Proposal } from '../../peer/catalogue.ts';
import { msg } from '../../peer/messages.ts';
import type { Peer, PeerOptions, Stage } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';

export const DRAFT = 'draft-ietf-sshm-strict-kex';

/** A number that is not assigned. */
export const UNKNOWN = Uint8Array.of(15);

/** Our names for strict KEX: those whose counterpart the target offers, and the others. Skips if it offers none. */
export function ourNames(t: Trial): { matching: string[]; others: string[] } {
  const ours: readonly string[] = SIGNALS[t.role === 'server' ? 'client' : 'server'].strict;
  const matching = ours.filter((_, index) => t.offer.kex.includes(SIGNALS[t.role].strict[index] ?? ''));
  if (matching.length === 0) skip('It does not offer strict KEX.');
  return { matching, others: ours.filter((name) => !matching.includes(name)) };
}

export function connectStrictly(t: Trial, stage: Stage, options?: PeerOptions): Promise<Peer> {
  ourNames(t);
  return t.connect(stage, { ...options, strict: true });
}

/** Ciphers under which a wrong sequence number shows. AES-GCM counts for itself. */
export function countingCipher(t: Trial): Partial<Proposal> {
  return bothWays('cipher', t.offered('cipher', /^(?!.*gcm)/, 'cipher that uses sequence numbers')[0]);
}

/** Our usual method, followed by `names`. */
export function signalling(t: Trial, names: readonly string[]): Partial<Proposal> {
  return { ...countingCipher(t), kex: [t.offered('kex')[0], ...names] };
}

/** Logged in, since some targets rekey no earlier, and with nothing of a client's still on its way. */
export async function settled(t: Trial, options: PeerOptions): Promise<Peer> {
  ourNames(t);
  const peer = await t.connect('logged-in', options);
  if (t.role === 'client') await peer.expect(msg.ChannelOpen);
  return peer;
}
